// The DXpedition view: one Fox, its streams, and the Hounds that call it.

import { barChart } from "../lib/charts.js";
import { emptyPanel, figures, fill, h, note, panel, svg } from "../lib/dom.js";
import { fields, filterBar } from "../lib/filters.js";
import { bandChip, callLink, clock, count, plural, signed, span } from "../lib/format.js";
import { chart, frame, numberTicks, roundExtent, text } from "../lib/plot.js";
import { get, keepLoading, link, now, params } from "../lib/state.js";
import { messageCell, Table } from "../lib/table.js";

/** @import { Column } from "../lib/table.js" */

const refreshMs = 5000;
/** Where a Fox answers, and where Hounds call, in audio hertz. */
const [foxZone, houndZone] = [[300, 900], [1000, 4000]];
const signalHz = 50;

/** @param {PileUp} pileUp */
const lastStreams = ({ streams }) => streams.filter((s) => s.time === streams.at(-1)?.time);

/** Each signal at its frequency and strength. @param {PileUp} pileUp */
const passband = (pileUp) => chart("The Fox and the Hounds by frequency", (size) => {
  const signals = [...pileUp.hounds, ...lastStreams(pileUp).map((s) => ({ ...s, state: "fox" }))];
  const plot = frame(size, [200, 4100], roundExtent([-30, 5, ...signals.map((s) => s.snr + 4)]), (extent, parts) => numberTicks(extent, parts, String));
  const zone = (/** @type {number[]} */ [low, high], /** @type {string} */ kind, /** @type {string} */ name) => [
    svg("rect", { class: `zone ${kind}`, x: plot.x(low), y: plot.top, width: plot.x(high) - plot.x(low), height: plot.bottom - plot.top }),
    text(plot.x(low) + 0.4 * size.em, plot.top + 0.7 * size.em, name, "start"),
  ];
  return [plot.axes, ...zone(foxZone, "fox", "Fox"), ...zone(houndZone, "calling", "Hounds"), ...signals.map((s) => svg("rect", {
    class: `solid ${s.state}`, opacity: Date.parse(pileUp.time) - Date.parse(s.time) > 45_000 ? 0.3 : 0.9, rx: 2,
    x: plot.x(s.audio_hz), y: plot.y(s.snr), width: plot.x(signalHz) - plot.x(0), height: plot.bottom - plot.y(s.snr),
    "data-tip": `${s.message}\n${signed(s.snr)} dB at ${Math.round(s.audio_hz)} Hz`,
  }))];
}, "short");

/** @param {PileUp} pileUp */
function rateChart({ logged, time }) {
  const stepMs = 300_000;
  const start = (Math.floor(Date.parse(time) / stepMs) - 11) * stepMs;
  const values = Array.from({ length: 12 }, (_, i) => logged.filter((c) => Math.floor((Date.parse(c.time) - start) / stepMs) === i).length);
  return barChart("QSOs over time", { start: new Date(start).toISOString(), step_s: stepMs / 1000, steps: 12 }, [{ name: "QSOs", hue: 150, values }], "short");
}

/** @param {Fox} fox @param {boolean} current */
const foxLink = (fox, current) => h("a", { href: link("dxpedition", { ...params(), call: fox.call, band: fox.band }), "aria-current": current && "true" },
  h("span", {}, h("span", { class: "call" }, fox.call), " ", bandChip(fox.band)),
  note([fox.country, fox.streams > 1 && plural(fox.streams, "stream"), plural(fox.callers, "caller")].filter(Boolean).join(" · ")));

/** @type {Column<Spot>[]} */
const streamColumns = [
  { label: "UTC", kind: "quiet", cell: (s) => clock(s.time) },
  { label: "Hz", kind: "number quiet", cell: (s) => Math.round(s.audio_hz) },
  { label: "Message", kind: "wrap", cell: messageCell },
];

/** @type {Column<Contact>[]} */
const logColumns = [
  { label: "UTC", kind: "quiet", cell: (c) => clock(c.time) },
  { label: "Call", cell: (c) => callLink(c.call) },
  { label: "Report", kind: "number", cell: (c) => c.report },
];

/** @param {(hound: Hound) => number} age in milliseconds @returns {Column<Hound>[]} */
const houndColumns = (age) => [
  { label: "Call", key: (s) => s.call, cell: (s) => h("span", {}, h("span", { class: `dot ${s.state}` }), " ", callLink(s.call)) },
  { label: "Grid", kind: "quiet", cell: (s) => s.grid, key: (s) => s.grid },
  { label: "dB", kind: "number", cell: (s) => signed(s.snr), key: (s) => s.snr },
  { label: "Hz", kind: "number", cell: (s) => Math.round(s.audio_hz), key: (s) => s.audio_hz },
  { label: "km", kind: "number", cell: (s) => count(s.km), key: (s) => s.km },
  { label: "Age", kind: "number quiet", cell: (s) => span(age(s)), key: age },
  { label: "Cont.", kind: "quiet", cell: (s) => s.continent, key: (s) => s.continent },
  { label: "Country", kind: "quiet clip minor", cell: (s) => s.country, key: (s) => s.country },
  { label: "State", kind: "spare", cell: (s) => h("span", { class: `chip ${s.state}` }, s.state), key: (s) => s.state },
];

/** The panels of a pile-up. Its tables last from one refresh to the next, to keep their order and scrolling. */
function pileUpPanels() {
  let newest = 0;
  const hounds = new Table("Hounds", houndColumns((s) => newest - Date.parse(s.time)), "capped long");
  const [streams, log] = [new Table("Streams", streamColumns, "capped"), new Table("Logged", logColumns, "capped")];
  const [top, working, rate] = [h("div", { class: "stack" }), h("div", { class: "body chips" }), h("div")];
  hounds.sort("dB");
  const element = h("div", { class: "stack" }, top, h("div", { class: "split" },
    panel("Hounds", "heard in the last 5 minutes", hounds.element),
    h("div", { class: "stack" },
      panel("Being worked", "", working),
      panel("Streams", "newest first", streams.element),
      panel("Logged", "QSOs in each 5 minutes", rate, log.element))));
  /** @param {string} call @param {PileUp} pileUp */
  const show = (call, pileUp) => {
    newest = Date.parse(pileUp.time);
    const sent = lastStreams(pileUp);
    const heard = sent.at(0);
    fill(top,
      figures(
        [pileUp.streams.find((s) => s.country)?.country ?? "Fox", call, heard ? `${signed(heard.snr)} dB, ${span(now() - Date.parse(heard.time))} ago` : "not heard here, only its Hounds"],
        ["Streams", sent.length, sent.length > 0 && `at ${sent.map((s) => Math.round(s.audio_hz)).join(", ")} Hz`],
        ["Hounds calling", pileUp.hounds.filter((s) => s.state === "calling").length, `and ${pileUp.working.length} being worked`],
        ["QSOs an hour", count(pileUp.rate), `${count(pileUp.logged.length)} logged in the last hour`]),
      panel("Passband", "dB against audio Hz; older calls are faint", passband(pileUp)));
    fill(working, ...pileUp.working.map((c) => h("span", { class: "chip working" }, callLink(c.call), " ", c.report)), pileUp.working.length === 0 && note("No one just now"));
    fill(rate, rateChart(pileUp));
    hounds.show(pileUp.hounds);
    streams.show(pileUp.streams.toSorted((a, b) => Date.parse(b.time) - Date.parse(a.time)));
    log.show(pileUp.logged);
  };
  return { element, show };
}

/** @param {AbortSignal} life */
export function dxpeditionView(life) {
  const [choices, nothing] = [h("div", { class: "foxes" }), h("div", { class: "stack" })];
  const panels = pileUpPanels();
  panels.element.hidden = true;
  keepLoading(life, async (signal) => {
    const { station, until, ...chosen } = params();
    /** @type {{foxes: Fox[]}} */
    const { foxes } = await get("foxes", { station, until }, signal);
    const { call, band } = chosen.call ? { call: chosen.call.toUpperCase(), band: chosen.band } : foxes.find((f) => (chosen.band ?? f.band) === f.band) ?? {};
    /** @type {PileUp | undefined} */
    const pileUp = call && (await get("fox", { station, until, call, band }, signal));
    fill(choices, ...foxes.map((fox) => foxLink(fox, fox.call === call && fox.band === (band ?? fox.band))));
    panels.element.hidden = !pileUp || pileUp.streams.length + pileUp.hounds.length === 0;
    if (call && pileUp) panels.show(call, pileUp);
    fill(nothing, panels.element.hidden && (call
      ? emptyPanel(`No sign of ${call}`, "It has not been heard or called on FT8 lately.")
      : emptyPanel("No Fox just now", "An FT8 station is listed here once it sends several streams or draws six callers. DXpeditions often use dials of their own, which a receiver must be told to cover.")));
    return until ? 0 : refreshMs;
  });
  const bar = filterBar(life, { ...fields.call, label: "Fox", placeholder: "The busiest" }, fields.band, fields.station, fields.until);
  return [h("div", { class: "toolbar" }, choices, bar), nothing, panels.element];
}
