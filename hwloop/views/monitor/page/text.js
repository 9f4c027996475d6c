// The page's words and numbers. All are set as text, and never as markup.

const STALE_S = 2;
const TRANSMITTER = { on: "Transmitter ON", off: "Transmitter off", unknown: "Transmitter may be on" };
const NO_FIGURE = { clipped: "Clipping", faulty: "Fault", none: "No signal" };

const byId = (id) => document.getElementById(id);
const fixed = (value, digits = 1) => (value === null ? "−∞" : value.toFixed(digits));
const interval = (ends, digits) => ends.map((end) => fixed(end, digits)).join(" to ");
const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
const duration = (s) => (s < 120 ? `${Math.round(s)} s` : `${Math.round(s / 60)} min`);

function write(node, text, className = node.className) {
  // Rewriting the same words would clear a selection, and make a screen reader say them again.
  if (node.textContent !== text) node.textContent = text;
  node.className = className;
}

function withChildren(parent, count, make) {
  while (parent.children.length > count) parent.lastChild.remove();
  while (parent.children.length < count) parent.append(make());
  return parent.children;
}

function element(tag, className = "", ...children) {
  const node = Object.assign(document.createElement(tag), { className });
  node.append(...children);
  return node;
}

function noticeOf(state, { silentS, lost, stopping }) {
  if (state?.ended) return `The program has ended. ${state.ended}`;
  if (lost) {
    return (
      `No contact with the program for ${duration(silentS)}, so the data are stale.` +
      " If it was killed, silence the board with: hwloop mute"
    );
  }
  if (stopping) return "Stopping the transmitter.";
  if (!state?.reading) return "Waiting for the first capture.";
  const ageS = state.now_s + silentS - state.reading_s;
  return ageS > STALE_S ? `The data are stale: the latest capture is ${duration(ageS)} old.` : "";
}

export function showStatus(state, contact) {
  const known = state && (state.ended ? state.transmitter === "off" : !contact.lost);
  const transmitter = known ? state.transmitter : "unknown";
  if (state || contact.lost) write(byId("transmitter"), TRANSMITTER[transmitter], transmitter);
  document.title = `${byId("transmitter").textContent} - hwloop monitor`;
  const notice = noticeOf(state, contact);
  write(byId("notice"), notice, state?.ended ? "ended" : "");
  byId("notice").hidden = !notice;
  document.body.classList.toggle("stale", Boolean(notice));
  byId("stop").disabled = Boolean(state?.ended);
}

export function showFigures(state) {
  write(byId("activity"), state.ended ? "" : `${state.activity}.`);
  showWarnings(state);
  if (!state.reading) return;
  showRadio(state.reading.radio);
  showSinr(state.reading);
  showEcho(state.reading);
  showLevels(state.reading.levels ?? []);
}

function showRadio(radio) {
  write(
    byId("radio"),
    `${radio.tx}x${radio.rx} on ${radio.name} at` +
      ` ${+(radio.carrier_hz / 1e9).toFixed(4)} GHz. TX gain ${fixed(radio.tx_gain_db)} dB,` +
      ` RX gain ${fixed(radio.rx_gain_db)} dB.`,
  );
}

function showSinr({ sinr, signal, gathering }) {
  if (!sinr) {
    write(byId("sinr"), NO_FIGURE[signal] ?? "–", NO_FIGURE[signal] ? "value bad" : "value");
    write(byId("sinr-detail"), gathering ? "Gathering captures." : "");
    return;
  }
  write(byId("sinr"), sinr.sinr_db === null ? "Below noise" : `${fixed(sinr.sinr_db)} dB`, "value");
  const parts = [
    `95% interval ${interval(sinr.interval_db)}`,
    `Guarantee ${fixed(sinr.worst_case_sinr_db)} dB`,
    ...sinr.breakdown.map(([label, value, remark]) => `${label}: ${value} (${remark})`),
  ];
  write(byId("sinr-detail"), `${parts.join(". ")}.`);
}

function showEcho({ profile, angle, subtracted, counts_every_echo, radio }) {
  const direct = profile?.delays.findLastIndex((delay) => delay <= 0);
  write(byId("echo"), profile ? `${fixed(profile.levels_db[direct])} dBFS` : "–");
  const caveat = angle?.calibrated ? "" : ", if the array needs no calibration";
  const from = angle?.peak_deg ?? null;
  const direction = from === null ? "" : `From ${fixed(from, 0)}°${caveat}. `;
  write(byId("echo-detail"), direction + (counts_every_echo ? "It may be leakage or clutter." : ""));
  const chip = `a chip is ${+(299792458 / 2 / radio.chip_rate_hz).toPrecision(3)} m`;
  write(byId("profile-detail"), `${subtracted ? "background removed" : "every echo"}; ${chip}`);
}

function showLevels(levels) {
  // The bar turns from green to red within 1 dB of full scale.
  const scale = { min: -70, max: 0, low: -3, high: -1, optimum: -20 };
  const rows = withChildren(byId("levels"), levels.length, () =>
    element("div", "level", element("span"), Object.assign(element("meter"), scale), element("span")),
  );
  levels.forEach(({ mean_db, peak_db, clipped }, index) => {
    const [name, meter, figures] = rows[index].children;
    write(name, `RX ${index + 1}`);
    meter.value = peak_db;
    meter.ariaLabel = `Peak of receiver ${index + 1}`;
    const peak = clipped ? `${+(100 * clipped).toPrecision(2)}% CLIPPED` : `peak ${fixed(peak_db)}`;
    write(figures, `${fixed(mean_db)}, ${peak}`, clipped ? "bad" : "");
  });
}

function showWarnings({ reading, warnings, now_s }) {
  const present = reading?.warnings ?? [];
  const lines = [
    ...present.map((text) => [sentence(text), ""]),
    ...warnings
      .filter(({ text }) => !present.includes(text))
      .sort((first, second) => second.time_s - first.time_s)
      .map(({ text, time_s }) => [`${duration(now_s - time_s)} ago: ${text}`, "past"]),
  ];
  const items = withChildren(byId("warnings"), lines.length, () => element("li"));
  lines.forEach((line, index) => write(items[index], ...line));
  byId("warnings").hidden = !lines.length;
}

export function showRounds(rounds) {
  const rows = rounds.toReversed().map((round) => {
    const cells = [
      String(round.round),
      fixed(round.worst_case_sinr_db, 2),
      fixed(round.sinr_db, 2),
      interval(round.interval_db, 2),
      round.earlier_db === null ? "" : fixed(round.earlier_db, 2),
      fixed(round.lfm_db, 2),
      round.accepted ? "new" : "earlier",
    ];
    return element("tr", "", ...cells.map((cell) => element("td", "", cell)));
  });
  byId("rounds").querySelector("tbody").replaceChildren(...rows);
  byId("rounds").hidden = false;
}
