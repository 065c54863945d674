// One channel: its waterfall, its spots per slot, and its noise.

import { button, fill, h, note, perFrame, svg } from "../lib/dom.js";
import { bandChip, bandHue, decimal, megahertz } from "../lib/format.js";
import { Waterfall } from "./waterfall.js";

const keptSlots = 30;
/** The noise trace spans at least this many decibels, so that a steady floor looks steady. */
const leastNoiseSpan = 6;

export class Card {
  /** @type {Slot[]} */
  #slots = [];
  #waterfall;
  #footer = h("footer");
  #redrawFooter = perFrame(() => this.#showFooter());

  /** @param {Channel} channel */
  constructor(channel) {
    this.channel = channel;
    const name = `${channel.mode.toUpperCase()} on ${megahertz(channel.dial_hz)} MHz`;
    this.#waterfall = new Waterfall(channel, name);
    const enlarge = button("⤢", () => (enlarge.ariaPressed = String(this.element.classList.toggle("large"))),
      { class: "icon push", "aria-label": `Enlarge ${name}`, "aria-pressed": "false" });
    this.element = h("section", { class: "panel card tinted", "--hue": bandHue(channel.band) },
      h("header", {}, bandChip(channel.band), h("h2", {}, channel.mode.toUpperCase()),
        h("span", { class: "mono" }, megahertz(channel.dial_hz)), note(channel.receiver), enlarge),
      this.#waterfall.element, this.#footer);
    this.#showFooter();
  }

  /** Drops the past, which a new connection sends again. */
  forget() {
    this.#slots = [];
    this.#waterfall.forget();
  }

  /** @param {Row} row */
  addRow(row) {
    this.#waterfall.addRow(row);
  }

  /** A mode that is decoded while its slot fills sends that slot several times. @param {Slot} slot */
  addSlot(slot) {
    const earlier = this.#slots.find((s) => s.time === slot.time);
    if (earlier) Object.assign(earlier, slot, { marks: [...earlier.marks, ...slot.marks] });
    else this.#slots = [...this.#slots.slice(1 - keptSlots), slot];
    this.#waterfall.showSlots(this.#slots);
    this.#redrawFooter();
  }

  #showFooter() {
    const last = this.#slots.at(-1);
    if (!last) return fill(this.#footer, note("Waiting for the first slot to end"), svg("svg"));
    const x = (/** @type {number} */ i) => keptSlots - this.#slots.length + i + 0.5;
    const most = Math.max(5, ...this.#slots.map((s) => s.marks.length));
    const bars = this.#slots.map((s, i) => `M${x(i)} 1v${-Math.max(0.04, s.marks.length / most)}`);
    const noise = this.#slots.flatMap((s, i) => (s.noise_db === undefined ? [] : [[x(i), s.noise_db]]));
    const [low, high] = [Math.min, Math.max].map((extreme) => extreme(...noise.map(([, db]) => db)));
    const trace = noise.map(([at, db]) => `${at} ${0.5 - (db - (low + high) / 2) / Math.max(leastNoiseSpan, high - low)}`);
    /** @param {string} label @param {string} kind @param {string} d */
    const sparkline = (label, kind, d) => svg("svg", { viewBox: `0 0 ${keptSlots} 1`, preserveAspectRatio: "none", role: "img", "aria-label": label, "data-tip": label },
      kind === "bars" && svg("path", { class: "base", d: `M0 1h${keptSlots}` }), svg("path", { class: kind, d }));
    fill(this.#footer,
      h("span", { class: "note" }, h("b", {}, last.marks.length), last.marks.length === 1 ? " spot" : " spots"),
      sparkline("Spots in each slot", "bars", bars.join("")),
      last.noise_db !== undefined && h("span", { class: "note" }, "noise ", h("b", {}, decimal(last.noise_db)), " dB"),
      trace.length > 0 && sparkline("Noise in each slot, in dB per Hz", "noise", `M${trace.join("L")}h0`));
  }
}
