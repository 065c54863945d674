// The Live view's table: stored spots first, then new ones on top as they are heard.

import { button, empty, fill, h, note } from "../lib/dom.js";
import { spotOptions } from "../lib/filters.js";
import { apiAddress, get, keepLoading, known, refreshSummary, report, subscribe } from "../lib/state.js";
import { spotColumns, Table } from "../lib/table.js";

const pageSize = 100;
/** The table is cut back to this many rows, or a wall screen would fill its memory. */
const keptRows = 300;
/** A collector may send thousands of spots a second; they are shown in batches. */
const batchMs = 200;

/** @param {AbortSignal} life */
export function spotList(life) {
  const table = new Table("Spots", spotColumns);
  const { body } = table;
  const [status, nothing] = [note(""), h("div")];
  const csv = h("a", { class: "button", title: "The newest 10,000 spots that pass the filters" }, "CSV");
  const pause = button("Pause", () => setPaused(!paused), { class: "push" });
  const more = button("Show older", () => showOlder().then(() => report(more), (error) => report(more, error)), { class: "more", hidden: true });
  table.element.append(nothing, more);
  /** @type {Spot[]} newest first */
  let waiting = [];
  /** @type {string | undefined} */
  let cursor;
  let [paused, loaded, timer] = [false, false, 0];

  /** Rows for the spots that are not shown yet. @param {Spot[]} spots */
  function lines(spots) {
    const shown = new Set([...body.rows].map((row) => row.dataset.id));
    return spots.filter((s) => !shown.has(s.id)).map((s) => {
      const line = table.line(s);
      line.dataset.id = s.id;
      return line;
    });
  }

  function flush() {
    timer = 0;
    if (loaded && !paused) {
      const fresh = lines(waiting);
      for (const line of fresh) line.className = "fresh";
      body.prepend(...fresh);
      waiting = [];
      if (body.rows.length > keptRows) cursor = undefined;
      while (body.rows.length > keptRows) body.deleteRow(-1);
    }
    status.textContent = paused ? `paused, ${waiting.length}${waiting.length === keptRows ? " or more" : ""} waiting` : "newest first";
    const filtered = Object.values(spotOptions()).some(Boolean);
    fill(nothing, loaded && body.rows.length === 0 && (filtered
      ? empty("No spots match", "New ones that do will appear here.")
      : empty("Listening", "Spots appear as each slot ends: within 30 seconds for FT8, and 4 minutes for WSPR. If none come, Health says why.")));
  }

  /** @param {boolean} value */
  function setPaused(value) {
    paused = value;
    pause.textContent = paused ? "Resume" : "Pause";
    flush();
  }

  /** @param {Spot} spot */
  function arrive(spot) {
    waiting.unshift(spot);
    waiting.length = Math.min(waiting.length, keptRows);
    timer ||= setTimeout(flush, batchMs);
    const { bands, modes, receivers } = known.summary;
    const familiar = modes.includes(spot.mode) && (!spot.band || bands.includes(spot.band)) && receivers.some((r) => r.receiver === (spot.receiver ?? ""));
    if (!familiar) refreshSummary();
  }

  /** Without a cursor, as after the table was cut back, the rows are read again from the newest. */
  async function showOlder() {
    setPaused(true);
    /** @type {SpotPage} */
    const page = await get("spots", { ...spotOptions(), cursor, limit: cursor ? pageSize : body.rows.length + pageSize }, life);
    if (!cursor) body.replaceChildren();
    append(page);
  }

  /** @param {SpotPage} page */
  function append(page) {
    body.append(...lines(page.spots));
    cursor = page.next;
    more.hidden = !cursor;
  }

  keepLoading(life, async (signal) => {
    const options = spotOptions();
    csv.href = apiAddress("spots", { ...options, format: "csv", limit: 10_000 });
    [waiting, loaded] = [[], false];
    /** @type {SpotPage} */
    const page = await get("spots", { ...options, limit: pageSize }, signal);
    body.replaceChildren();
    append(page);
    loaded = true;
    setPaused(false);
    // What was stored while the stream was not open comes behind what it has brought since.
    subscribe(options, signal, { spot: arrive }, async () => {
      /** @type {SpotPage} */
      const { spots } = await get("spots", { ...options, limit: pageSize }, signal).catch(() => ({ spots: [] }));
      if (signal.aborted) return;
      waiting = [...new Map([...waiting, ...spots].map((s) => [s.id, s])).values()].slice(0, keptRows);
      flush();
    });
    return 0;
  });
  life.addEventListener("abort", () => report(more));
  return h("section", { class: "panel spots" }, h("header", {}, h("h2", {}, "Spots"), status, pause, csv), table.element);
}
