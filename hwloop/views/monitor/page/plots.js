// What each plot shows: its traces and axes, or else the reason that it is empty.

// Okabe and Ito's colours, as in the report.
const COLOURS = [
  "#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#555555", "#000000",
];
const SCANS = { direct: "direct echo", later: "later echoes", noise: "noise" };
const DELAY = "Delay after the direct echo (chips)";

const spans = {};

// A span in whole steps, which moves only when the values leave it or shrink well inside it.
function steadySpan(name, values, step) {
  const known = values.filter(Number.isFinite);
  const [low, high] = known.length ? [Math.min(...known), Math.max(...known)] : [0, step];
  const [from, to] = spans[name] ?? [Infinity, -Infinity];
  if (low < from || high > to || low - from > 2.5 * step || to - high > 2.5 * step) {
    spans[name] = [step * Math.floor(low / step - 0.2), step * Math.ceil(high / step + 0.2)];
  }
  return [...spans[name]];
}

function line(name, x, y, index, style = {}) {
  return { name, x, y, mode: "lines", line: { color: COLOURS[index], width: 1.4, simplify: false, ...style } };
}

function axis(text, range, more = {}) {
  const title = { text, standoff: 4 };
  return { title, range, zeroline: false, gridcolor: "#e9edf0", automargin: false, ...more };
}

const ends = (values) => [values[0], values.at(-1)];

function sinrPlot(reading, { sinr, rounds }) {
  if (!sinr.length && !rounds.length) return "No SINR yet";
  const column = (entries, key) => entries.map((entry) => entry[key] ?? null);
  const times = column(sinr, "time_s");
  const shown = rounds.filter((round) => !sinr.length || round.time_s >= times[0]);
  const marks = (name, entries, key, marker) => {
    return { name, x: column(entries, "time_s"), y: column(entries, key), mode: "markers", marker };
  };
  const guarantee = column(sinr, "worst_case_sinr_db");
  const traces = [
    line("measured", times, column(sinr, "sinr_db"), 0),
    line("guarantee", times, guarantee, 1, { dash: "dash", shape: "hv" }),
  ];
  if (shown.length) {
    traces.push(marks("round", shown, "sinr_db", { color: COLOURS[2], size: 8 }));
    traces.push(marks("LFM", shown, "lfm_db", { color: COLOURS[3], size: 7 }));
  }
  const moments = traces.flatMap((trace) => trace.x);
  const [first, last] = [Math.min(...moments), Math.max(...moments)];
  const x = axis("Time (s)", [10 * Math.floor(first / 10), 10 * Math.floor(last / 10 + 1.02)]);
  const levels = traces.flatMap((trace) => trace.y);
  return { traces, x, y: axis("SINR (dB)", steadySpan("sinr", levels, 2)) };
}

function profilePlot({ profile }) {
  if (!profile) return "No echo to show";
  const trace = line("", profile.delays, profile.levels_db, 0, { shape: "hvh" });
  const y = axis("Power (dBFS)", steadySpan("profile", profile.levels_db, 10));
  return { traces: [trace], x: axis(DELAY, ends(profile.delays)), y };
}

let delays = null;

function waterfallPlot({ profile }, { waterfall }) {
  delays = profile?.delays ?? delays;
  if (!delays) return "No echo to show";
  const blank = delays.map(() => null);
  const z = waterfall.toReversed().map((row) => (row?.length === delays.length ? row : blank));
  const peaks = z.filter((row) => row !== blank).map((row) => Math.max(...row));
  const zmax = steadySpan("waterfall", [Math.max(...peaks)], 5)[1];
  const colorbar = { thickness: 8, outlinewidth: 0, xpad: 4, ypad: 0 };
  const trace = { type: "heatmap", x: delays, z, zmin: zmax - 50, zmax, colorbar, zsmooth: "fast" };
  return {
    traces: [{ ...trace, colorscale: "Viridis" }],
    x: axis(DELAY, undefined, { showgrid: false }),
    y: axis("Updates ago", [20 * Math.ceil(z.length / 20) - 0.5, -0.5], { showgrid: false }),
    right: 46,
  };
}

function anglePlot({ angle, radio }) {
  if (!angle) return radio.tx * radio.rx > 1 ? "No echo to show" : "One antenna has no direction";
  const traces = Object.entries(SCANS).flatMap(([key, name], index) =>
    angle.levels_db[key] ? [line(name, angle.angles_deg, angle.levels_db[key], index)] : [],
  );
  const expected = [angle.expected_deg, angle.expected_deg];
  traces.push(line("scenario", expected, [-30, 2], 6, { dash: "dot" }));
  const x = axis("Angle from broadside (degrees)", [-90, 90], { dtick: 30 });
  return { traces, x, y: axis("Below each peak (dB)", [-30, 2]) };
}

function spectrumPlot({ spectrum }) {
  if (!spectrum) return "No samples to show";
  const x = spectrum.frequencies_hz.map((hertz) => hertz / 1e6);
  return {
    traces: spectrum.levels_db.map((y, index) => line(`RX ${index + 1}`, x, y, index)),
    x: axis("Frequency from the carrier (MHz)", ends(x)),
    y: axis("Power in a bin (dBFS)", steadySpan("spectrum", spectrum.levels_db.flat(), 10)),
  };
}

function iqPlot({ iq, levels }) {
  if (!iq) return "No samples to show";
  const x = iq.i[0].map((_, index) => index * iq.step_us);
  const traces = iq.i.flatMap((i, index) => [
    line(`RX ${index + 1}`, x, i, index, { width: 1 }),
    line("", x, iq.q[index], index, { width: 1, color: `${COLOURS[index]}60` }),
  ]);
  const top = 10 ** (steadySpan("iq", [Math.max(...levels.map((it) => it.peak_db))], 3)[1] / 20);
  return { traces, x: axis("Time (µs)", ends(x)), y: axis("Of full scale", [-top, top]) };
}

export const PLOTS = {
  sinr: sinrPlot,
  profile: profilePlot,
  waterfall: waterfallPlot,
  angle: anglePlot,
  spectrum: spectrumPlot,
  iq: iqPlot,
};
