// The kinds of chart that several views use.

import { svg } from "./dom.js";
import { count, dateTime, sum } from "./format.js";
import { chart, frame, roundExtent, text, timeTicks, tint } from "./plot.js";

/** @import { Attributes, Child } from "./dom.js" */
/** @typedef {{name: string, hue: number, values: (number | null)[]}} Series */

/** @param {Steps} steps @returns {(index: number) => number} the time at which a step starts */
const stepTimes = (steps) => (index) => Date.parse(steps.start) + 1000 * steps.step_s * index;

/**
 * @param {ReturnType<typeof frame>} plot @param {Steps} steps @param {Series[]} series
 * @param {(value: number) => string} format
 */
function probes(plot, steps, series, format) {
  const at = stepTimes(steps);
  return Array.from({ length: steps.steps }, (_, i) => {
    const lines = series.flatMap(({ name, values: { [i]: value } }) => (value === null ? [] : [`${name}: ${format(value)}`]));
    return plot.probe(at(i), at(i + 1), [`${dateTime(at(i))} UTC`, ...lines].join("\n"));
  });
}

/** @param {string} label @param {Steps} steps @param {Series[]} series @param {(value: number) => string} format */
export const lineChart = (label, steps, series, format) => chart(label, (size) => {
  const at = stepTimes(steps);
  const plot = frame(size, [at(0), at(steps.steps)], roundExtent(series.flatMap((s) => s.values.filter((v) => v !== null))), timeTicks);
  // Slots may be longer than steps, so a line crosses gaps of up to two minutes.
  const reach = Math.ceil(120 / steps.step_s);
  const trace = (/** @type {Series} */ { values }) => values.map((value, i) => {
    const joined = values.slice(Math.max(0, i - reach), i).some((earlier) => earlier !== null);
    return value === null ? "" : `${joined ? "L" : "M"}${plot.x(at(i + 0.5))} ${plot.y(value)}${joined ? "" : "h-1h2h-1"}`;
  }).join("");
  return [plot.axes, ...series.map((s) => svg("path", { ...tint("trace", s.hue), d: trace(s) })), ...probes(plot, steps, series, format)];
});

/** Stacked bars. @param {string} label @param {Steps} steps @param {Series[]} series */
export const barChart = (label, steps, series, kind = "") => chart(label, (size) => {
  const at = stepTimes(steps);
  const stacked = (/** @type {number} */ layers, /** @type {number} */ i) => sum(series.slice(0, layers).map((s) => s.values[i] ?? 0));
  const indexes = Array.from({ length: steps.steps }, (_, i) => i);
  const plot = frame(size, [at(0), at(steps.steps)], roundExtent([0, ...indexes.map((i) => stacked(series.length, i))]), timeTicks);
  const width = Math.min(0.82 * (plot.x(at(1)) - plot.x(at(0))), 3 * size.em);
  const bars = (/** @type {number} */ layer) => indexes.map((i) =>
    `M${plot.x(at(i + 0.5)) - width / 2} ${plot.y(stacked(layer, i))}V${plot.y(stacked(layer + 1, i))}h${width}V${plot.y(stacked(layer, i))}z`).join("");
  return [plot.axes, ...series.map((s, layer) => svg("path", { ...tint("solid", s.hue), d: bars(layer) })), ...probes(plot, steps, series, count)];
}, kind);

/** Shades a count. The power keeps a few spots visible beside thousands. @param {number} n @param {number} most */
export const shade = (n, most) => 0.1 + 0.9 * (n / most) ** 0.7;

/** A row of 24 hours for each series. @param {string} label @param {Series[]} series */
export const hourChart = (label, series) => chart(label, ({ width, height, em }) => {
  const left = (1.6 + 0.5 * Math.min(14, Math.max(...series.map((s) => s.name.length)))) * em;
  const [across, down] = [(width - left - 0.9 * em) / 24, Math.min(7 * em, (height - 2.2 * em) / series.length)];
  const most = Math.max(...series.flatMap((s) => s.values.map(Number)));
  const twoDigits = (/** @type {number} */ hour) => String(hour).padStart(2, "0");
  const gap = Math.min(2, across / 10);
  /** @type {Child[]} */
  const parts = series.flatMap((s, row) => [
    text(left - 0.5 * em, (row + 0.5) * down, s.name.slice(0, 14), "end"),
    ...s.values.map((n, hour) => svg("rect", {
      ...(n ? { ...tint("solid", s.hue), opacity: shade(n, most) } : { class: "blank" }),
      x: left + hour * across, y: row * down, width: across - gap, height: down - gap, rx: 1.5 * gap,
      "data-tip": `${s.name}, ${twoDigits(hour)}:00 to ${twoDigits(hour + 1)}:00 UTC\nSpots: ${count(n ?? 0)}`,
    })),
  ]);
  for (let hour = 0; hour < 24; hour += across < 1.6 * em ? 3 : 1) {
    parts.push(text(left + (hour + 0.5) * across, series.length * down + 0.9 * em, twoDigits(hour)));
  }
  return parts;
}, "tall");

/**
 * @typedef {object} Wedge
 * @property {number} sector of 15°, clockwise from north
 * @property {number} inner as a share of the radius
 * @property {number} outer
 * @property {Attributes} look
 */

/** @param {string} label @param {Wedge[]} wedges @param {[share: number, label: string][]} rings */
export const compassChart = (label, wedges, rings) => chart(label, ({ width, height, em }) => {
  const radius = Math.min(width, height - 0.6 * em) / 2 - 1.5 * em;
  const point = (/** @type {number} */ degrees, /** @type {number} */ share) => /** @type {[number, number]} */ (
    [share * radius * Math.sin((degrees * Math.PI) / 180), -share * radius * Math.cos((degrees * Math.PI) / 180)]);
  const outline = (/** @type {Wedge} */ { sector, inner, outer }) => {
    const [from, to, r, R] = [15 * sector + 0.4, 15 * sector + 14.6, inner * radius, outer * radius];
    return `M${point(from, inner)}L${point(from, outer)}A${R} ${R} 0 0 1 ${point(to, outer)}L${point(to, inner)}A${r} ${r} 0 0 0 ${point(from, inner)}`;
  };
  return [svg("g", { transform: `translate(${width / 2} ${height / 2 - 0.3 * em})` },
    ...rings.map(([share]) => svg("circle", { class: "rule", r: share * radius })),
    ...["N", "NE", "E", "SE", "S", "SW", "W", "NW"].flatMap((name, i) => [
      svg("path", { class: "rule", d: `M0 0L${point(45 * i, 1)}` }), text(...point(45 * i, 1 + em / radius), name)]),
    ...wedges.map((w) => svg("path", { ...w.look, d: outline(w) })),
    ...rings.map(([share, name]) => text(0, share * radius - 0.6 * em, name, "middle", { class: "halo" })))];
}, "tall");
