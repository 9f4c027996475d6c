// Hands the plots to Plotly. It reads markup in labels, so it gets only numbers and our own words.
import { PLOTS } from "./plots.js";

const shapes = new Map();

function layoutOf(node, plot) {
  return {
    width: node.clientWidth,
    height: node.clientHeight,
    margin: { l: 46, r: plot.right ?? 12, t: 8, b: 34, autoexpand: false },
    font: { family: "system-ui, sans-serif", size: 10, color: "#1c2530" },
    showlegend: false,
    xaxis: plot.x,
    yaxis: plot.y,
  };
}

// Plotly's own legend would take half of each redraw, and half of a narrow plot.
function showLegend(node, traces) {
  const named = traces.filter((trace) => trace.name);
  const keys = named.map(({ name, line, marker }) => {
    const key = Object.assign(document.createElement("span"), { textContent: name });
    key.className = marker ? "marker" : (line.dash ?? "");
    key.style.setProperty("--colour", (marker ?? line).color);
    return key;
  });
  node.parentNode.querySelector(".legend").replaceChildren(...keys);
}

function draw(node, plot) {
  const layout = layoutOf(node, plot);
  const styles = plot.traces.map(({ x, y, z, ...style }) => style);
  const shape = JSON.stringify([layout, styles]);
  if (shape === shapes.get(node) && !plot.traces[0].z) {
    // This moves the curves and leaves the axes alone, which is several times quicker.
    const data = plot.traces.map(({ x, y }) => ({ x, y }));
    const atOnce = { frame: { duration: 0, redraw: false }, transition: { duration: 0 } };
    return Plotly.animate(node, { data }, atOnce);
  }
  if (shape !== shapes.get(node)) showLegend(node, plot.traces);
  shapes.set(node, shape);
  return Plotly.react(node, plot.traces, layout, { staticPlot: true });
}

export function drawPlots(reading, histories) {
  const drawings = Object.entries(PLOTS).map(([name, make]) => {
    const node = document.getElementById(`plot-${name}`);
    const plot = reading || name === "sinr" ? make(reading, histories) : "No capture yet";
    if (typeof plot === "string") return (node.dataset.absent = plot);
    delete node.dataset.absent;
    return draw(node, plot);
  });
  return Promise.all(drawings);
}
