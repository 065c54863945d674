// Tables, and the columns of a spot.

import { button, fill, h } from "./dom.js";
import { bandChip, clock, count, day, decimal, historyLink, signed } from "./format.js";
import { now } from "./state.js";

/** @import { Child } from "./dom.js" */

/**
 * @template T
 * @typedef {object} Column
 * @property {string} label
 * @property {(row: T) => Child} cell
 * @property {string} [kind] classes; "extra", "minor" and "spare" give way, in that order, as room runs out
 * @property {(row: T) => string | number | undefined} [key] makes it sortable
 */

/** @template T */
export class Table {
  /** @type {T[]} */
  #rows = [];
  /** @type {Column<T> | undefined} */
  #sorted;
  #descending = false;
  #columns;
  #headings;
  body = h("tbody");

  /** @param {string} label @param {Column<T>[]} columns */
  constructor(label, columns, kind = "") {
    this.#columns = columns;
    this.#headings = columns.map((c) =>
      h("th", { class: c.kind, scope: "col" }, c.key ? button(c.label, () => this.sort(c.label)) : c.label));
    this.element = h("div", { class: `scroll ${kind}`, role: "region", "aria-label": label, tabindex: 0 },
      h("table", {}, h("thead", {}, h("tr", {}, ...this.#headings)), this.body));
  }

  /** @param {T} row */
  line = (row) => h("tr", {}, ...this.#columns.map((c) => h("td", { class: c.kind }, c.cell(row))));

  /** Sorts by a column, numbers greatest first; or the other way if it is sorted so already. @param {string} label */
  sort(label) {
    const index = this.#columns.findIndex((c) => c.label === label);
    const column = this.#columns[index];
    this.#descending = column === this.#sorted ? !this.#descending : Boolean(column.kind?.includes("number"));
    this.#sorted = column;
    this.#headings.forEach((heading) => heading.removeAttribute("aria-sort"));
    this.#headings[index].setAttribute("aria-sort", this.#descending ? "descending" : "ascending");
    this.show(this.#rows);
  }

  /** @param {T[]} rows */
  show(rows) {
    this.#rows = rows;
    const key = this.#sorted?.key;
    const order = (/** @type {T} */ a, /** @type {T} */ b) => {
      const [x, y] = [key?.(a), key?.(b)];
      if (x === undefined || y === undefined) return Number(x === undefined) - Number(y === undefined);
      return (Number(x > y) - Number(x < y)) * (this.#descending ? -1 : 1);
    };
    fill(this.body, ...rows.toSorted(order).map(this.line));
    return this.element;
  }
}

/** A message, with its sender picked out. @param {Spot} spot */
export function messageCell({ message, call }) {
  const at = call ? message.lastIndexOf(call) : -1;
  if (!call || at < 0) return h("span", { class: "mono" }, message);
  return h("span", { class: "mono" }, message.slice(0, at), h("a", { href: historyLink(call) }, h("b", {}, call)), message.slice(at + call.length));
}

/** @param {string} time */
const when = (time) => (Math.abs(now() - Date.parse(time)) < 43_200_000 ? clock(time) : `${day(time)} ${clock(time).slice(0, 5)}`);

/** @type {Column<Spot>[]} */
export const spotColumns = [
  { label: "UTC", kind: "quiet", cell: (s) => when(s.time) },
  { label: "Band", cell: (s) => bandChip(s.band) },
  { label: "Mode", kind: "quiet spare", cell: (s) => s.mode.toUpperCase() },
  { label: "dB", kind: "number", cell: (s) => signed(s.snr) },
  { label: "DT", kind: "number quiet extra", cell: (s) => decimal(s.dt, 1) },
  { label: "MHz", kind: "number quiet extra", cell: (s) => s.freq_hz && (s.freq_hz / 1e6).toFixed(6) },
  { label: "Message", kind: "wrap", cell: messageCell },
  { label: "Grid", kind: "quiet extra", cell: (s) => s.grid },
  { label: "Country", kind: "quiet clip minor", cell: (s) => s.country && h("span", { title: s.country }, s.country) },
  { label: "km", kind: "number", cell: (s) => count(s.km) },
  { label: "Heard by", kind: "quiet extra", cell: (s) => [s.station, s.receiver].filter(Boolean).join(" ") },
];
