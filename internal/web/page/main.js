// Starts the page: the header, the keys, and the view that the address names.

import { byId, fill, showTip } from "./lib/dom.js";
import { clock } from "./lib/format.js";
import { changes, get, known, now, refreshSummary, report, viewName } from "./lib/state.js";
import { dxpeditionView } from "./views/dxpedition.js";
import { healthView, worstLevel } from "./views/health.js";
import { liveView } from "./views/live.js";
import { mapView } from "./views/map.js";
import { propagationView } from "./views/propagation.js";

/** @type {Map<string, (life: AbortSignal) => Node[]>} Each view works until its signal ends it. */
const views = new Map(Object.entries({
  live: liveView, map: mapView, propagation: propagationView, dxpedition: dxpeditionView, health: healthView,
}));
const tabs = [...document.querySelectorAll("nav a")];
const checkMs = 10_000;
let life = new AbortController();

function showView() {
  life.abort();
  life = new AbortController();
  const index = Math.max(0, [...views.keys()].indexOf(viewName()));
  tabs.forEach((tab, i) => (tab.ariaCurrent = i === index ? "page" : null));
  document.title = [tabs[index].textContent?.trim(), known.station.call, "bandskim"].filter(Boolean).join(" · ");
  byId("tip").hidden = true;
  fill(byId("view"), ...[...views.values()][index](life.signal));
}

/** Keeps the header's clock and alarm right, and notices when the station has gone. */
async function checkStation() {
  try {
    const [station, health] = await Promise.all([get("station"), get("health")]);
    Object.assign(known, { station, skew: Date.parse(station.now) - Date.now() });
    byId("station").textContent = `${station.call} ${station.grid}`;
    const level = worstLevel(health);
    Object.assign(byId("alarm"), { className: `dot ${level}`, ariaLabel: level, hidden: level === "good" });
    report(checkStation);
  } catch (error) {
    report(checkStation, error);
  }
}

function tick() {
  byId("clock").textContent = `${clock(now())} UTC`;
  setTimeout(tick, 1000 - (now() % 1000));
}

const prefersDark = matchMedia("(prefers-color-scheme: dark)");

/** Where a browser forbids storage, the theme lasts until the page is closed. @type {Record<string, string>} */
const settings = (() => {
  try {
    return localStorage;
  } catch {
    return {};
  }
})();

/** Choosing the system's own theme goes back to following the system. */
function switchTheme() {
  const { dataset } = document.documentElement;
  const system = prefersDark.matches ? "dark" : "light";
  const chosen = (dataset.theme || system) === "dark" ? "light" : "dark";
  dataset.theme = chosen === system ? "" : chosen;
  settings.theme = dataset.theme;
  changes.dispatchEvent(new Event("theme"));
}

/** @param {KeyboardEvent} event */
function onKey(event) {
  const field = /** @type {Element} */ (event.target).closest("input, select");
  if (field && event.key === "Escape") byId("view").focus({ preventScroll: true });
  if (field || event.ctrlKey || event.metaKey || event.altKey) return;
  const view = [...views.keys()][Number(event.key) - 1];
  if (view) location.hash = `#/${view}`;
  else if (event.key.toLowerCase() === "t") switchTheme();
  else if (event.key === "/") /** @type {HTMLElement | null} */ (document.querySelector("input[name=call]"))?.focus();
  else return;
  event.preventDefault();
}

document.documentElement.dataset.theme = settings.theme ?? "";
byId("theme").addEventListener("click", switchTheme);
prefersDark.addEventListener("change", () => changes.dispatchEvent(new Event("theme")));
document.addEventListener("keydown", onKey);
// Canvases work out their own tips after this, as the event reaches them.
for (const type of /** @type {const} */ (["pointermove", "pointerdown"])) {
  document.addEventListener(type, (e) => showTip(e, /** @type {Element} */ (e.target).getAttribute?.("data-tip")), true);
}
document.addEventListener("scroll", () => (byId("tip").hidden = true), true);

await checkStation();
addEventListener("hashchange", () => {
  showView();
  scrollTo(0, 0);
});
showView();
refreshSummary();
tick();
setInterval(() => document.hidden || checkStation(), checkMs);
