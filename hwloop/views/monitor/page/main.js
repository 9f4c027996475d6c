// Follows the program's state. The words come first, and the plots as fast as the browser can.
import { drawPlots } from "./drawing.js";
import { showFigures, showRounds, showStatus } from "./text.js";

const PATIENCE_MS = 3000;
const RETRY_MS = 1000;

const histories = { sinr: [], waterfall: [], rounds: [] };
let state = null;
let heardAt = performance.now();
let failed = false;
let stopping = false;
let drawing = false;
let outdated = false;

function refreshStatus() {
  const silentMs = performance.now() - heardAt;
  showStatus(state, { silentS: silentMs / 1000, lost: failed || silentMs > PATIENCE_MS, stopping });
}

async function draw() {
  outdated = true;
  if (drawing || !state || !window.Plotly) return;
  drawing = true;
  try {
    while (outdated) {
      await new Promise(requestAnimationFrame);
      outdated = false;
      const { reading, updates } = state;
      await drawPlots(reading, histories);
      document.body.dataset.drawn = updates;
    }
  } finally {
    drawing = false;
  }
}

function accept(news) {
  const changed = news.updates !== state?.updates || news.rounds.length > 0;
  for (const [name, entries] of Object.entries(histories)) {
    histories[name] = entries.concat(news[name]).slice(-news.history[name]);
  }
  [state, heardAt, failed] = [news, performance.now(), false];
  refreshStatus();
  showFigures(state);
  if (news.rounds.length) showRounds(histories.rounds);
  if (changed) draw();
}

// The server holds each request until there is news, so a hidden tab needs no timer to keep up.
async function follow() {
  while (!state?.ended) {
    let news;
    try {
      const reply = await fetch(state ? `state?after=${state.version}` : "state");
      news = await reply.json();
    } catch {
      failed = true;
      refreshStatus();
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
      continue;
    }
    // Another program has taken the port.
    if (state && news.session !== state.session) return location.reload();
    accept(news);
  }
}

document.getElementById("stop").addEventListener("click", async () => {
  stopping = true;
  refreshStatus();
  stopping = await fetch("stop", { method: "POST" }).then(
    (reply) => reply.ok,
    () => false,
  );
});
window.addEventListener("resize", draw);
setInterval(refreshStatus, 250);
follow();

// The library is large, and the stop button must not wait for it.
const library = Object.assign(document.createElement("script"), { src: "plotly.min.js" });
library.addEventListener("load", draw);
document.head.append(library);
