// The Health view: each part of the station, in plain words.

import { fill, h, meter, note } from "../lib/dom.js";
import { clock, count, dateTime, decimal, megahertz, plural, signed, span } from "../lib/format.js";
import { get, keepLoading, known, now } from "../lib/state.js";
import { Table } from "../lib/table.js";

/** @import { Child } from "../lib/dom.js" */

const refreshMs = 3000;
const levelNames = { good: "Working", idle: "Idle", warning: "Check", fault: "Fault" };

/** @param {Health} health @returns {Status[]} */
const statuses = ({ receivers = [], reporters = [], clock, decoding, store, beacon }) =>
  [...receivers, clock, decoding, store, ...reporters, beacon].filter((s) => s !== undefined);

/** @param {Health} health */
export const worstLevel = (health) => ["fault", "warning"].find((level) => statuses(health).some((s) => s.level === level)) ?? "good";

/** @param {string} time */
const ago = (time) => `${span(now() - Date.parse(time))} ago`;

/** @param {string} name @param {Status} status @param {Record<string, Child>} facts @param {Child[]} more */
function part(name, status, facts = {}, ...more) {
  const shown = Object.entries(facts).filter(([, value]) => value);
  return h("article", { class: `panel ${status.level}` },
    h("header", {}, h("h3", {}, name), h("span", { class: "chip push" }, levelNames[status.level])),
    h("div", { class: "body" }, h("p", {}, status.text),
      shown.length > 0 && h("dl", { class: "facts" }, ...shown.map(([label, value]) => h("div", {}, h("dt", {}, label), h("dd", {}, value)))),
      ...more));
}

/** @param {ReceiverHealth} r */
const receiverPart = (r) => part(r.name, r, {
  Centre: r.center_hz ? `${megahertz(r.center_hz)} MHz` : "",
  Rate: r.rate ? `${count(r.rate / 1000)} kS/s` : "",
  Channels: r.channels,
  "Samples lost": r.lost_s > 0 && `${decimal(r.lost_s, 1)} s`,
  Reopened: r.reopened > 0 && plural(r.reopened, "time"),
  "Sample clock": r.ppm !== undefined && `${signed(r.ppm, 1)} ppm`,
});

/** @param {DecodingHealth} d */
const decodingPart = (d) => part("Decoding", d,
  { Load: `${count(100 * d.load)}%`, Depth: d.depth, "Slots decoded": count(d.slots), Skipped: count(d.skipped) }, meter(d.load));

/** @param {ReporterHealth} r */
const reporterPart = (r) => part(r.name, r,
  { Sent: count(r.sent), Waiting: count(r.backlog), "Last sent": r.last_sent && ago(r.last_sent) },
  r.last_error && h("p", { class: "note" }, `Last error${r.last_error_at ? `, ${ago(r.last_error_at)}` : ""}: ${r.last_error}`));

/** @type {import("../lib/table.js").Column<PlannedTransmission>[]} */
const planColumns = [
  { label: "UTC", cell: (t) => clock(t.time) },
  { label: "In", kind: "quiet spare", cell: (t) => span(Date.parse(t.time) - now()) },
  { label: "Mode", kind: "quiet spare", cell: (t) => t.mode.toUpperCase() },
  { label: "MHz", cell: (t) => megahertz(t.freq_hz) },
  { label: "Message", kind: "mono", cell: (t) => t.message },
];

/** @param {BeaconHealth} beacon */
function beaconPart(beacon) {
  const element = part(beacon.keyed ? "On the air" : "Not transmitting", beacon);
  element.classList.add("beacon");
  if (beacon.plan) element.append(new Table("Coming transmissions", planColumns).show(beacon.plan));
  return element;
}

/** @param {Health} health */
function verdict(health) {
  const troubles = statuses(health).filter((s) => s.level === "fault" || s.level === "warning").length;
  const { call, version } = known.station;
  return h("div", { class: `panel verdict ${worstLevel(health)}` }, h("span", { class: "dot" }), h("div", {},
    h("h1", {}, troubles ? `${plural(troubles, "thing")} ${troubles === 1 ? "needs" : "need"} attention` : "All is well"),
    note(`${call} · bandskim ${version}`)));
}

/** @param {string} title @param {Child[]} parts */
const group = (title, ...parts) => parts.some(Boolean) && h("section", {}, h("h2", {}, title), h("div", { class: "parts" }, ...parts));

/** @param {AbortSignal} life */
export function healthView(life) {
  const content = h("div", { class: "stack health" });
  keepLoading(life, async (signal) => {
    /** @type {Health} */
    const health = await get("health", {}, signal);
    const { first } = known.summary;
    fill(content, verdict(health),
      group("Receivers", ...(health.receivers ?? []).map(receiverPart)),
      group("Station",
        health.decoding && decodingPart(health.decoding),
        health.clock && part("Clock", health.clock),
        health.store && part("Store", health.store, { "Oldest spot": first && `${dateTime(first)} UTC` })),
      group("Reporters", ...(health.reporters?.map(reporterPart) ?? [part("None", { level: "idle", text: "No reporter is set up, so spots stay on this machine." })])),
      group("Beacon", health.beacon && beaconPart(health.beacon)),
      note("Countries are from the country file of Jim Reisert, AD1C. Outlines are from Natural Earth."));
    return refreshMs;
  });
  return [content];
}
