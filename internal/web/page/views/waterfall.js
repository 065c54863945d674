// A channel's waterfall, newest at the top, with each decode named beside its trace.

import { blankContext, h, perFrame, rem, showTip, toCanvas } from "../lib/dom.js";
import { bytes, clock, historyLink, signed } from "../lib/format.js";
import { numberTicks } from "../lib/plot.js";

/** The slot that is filling, and two that have been decoded. */
const shownSlots = 3;

/** Colours by level: the noise floor is at 20, and a decibel is 2. */
const stops = [[14, 7, 11, 24], [24, 14, 26, 64], [33, 24, 68, 148], [45, 22, 150, 178], [58, 110, 214, 132], [72, 250, 218, 80], [92, 255, 250, 232], [256, 255, 255, 255]];
const palette = new Uint32Array(Uint8ClampedArray.from({ length: 4 * 256 }, (_, i) => {
  const [level, part] = [Math.max(i >> 2, stops[0][0]), 1 + (i & 3)];
  const next = stops.findIndex(([at]) => at > level);
  const [a, b] = [stops[next - 1], stops[next]];
  return part === 4 ? 255 : a[part] + ((b[part] - a[part]) * (level - a[0])) / (b[0] - a[0]);
}).buffer);

export class Waterfall {
  #channel;
  #canvas;
  /** @type {ImageData | undefined} */
  #image;
  /** @type {Row[]} Rows wait here, as they came, until the waterfall is in sight. */
  #unpainted = [];
  /** The index of the top row. */
  #newest = 0;
  /** @type {Slot[]} */
  #slots = [];
  /** @type {{x: number, top: number, bottom: number, mark: Mark}[]} */
  #targets = [];
  #inSight = false;
  #redraw = perFrame(() => this.#inSight && this.#draw());

  /** @param {Channel} channel @param {string} name */
  constructor(channel, name) {
    this.#channel = channel;
    const canvas = (this.#canvas = h("canvas", { role: "img", "aria-label": `Waterfall of ${name}` }));
    this.element = h("div", { class: "waterfall" }, canvas);
    new ResizeObserver(this.#redraw).observe(canvas);
    new IntersectionObserver((entries) => {
      this.#inSight = entries[entries.length - 1].isIntersecting;
      this.#redraw();
    }).observe(canvas);
    canvas.addEventListener("pointermove", (event) => {
      const mark = this.#markAt(event);
      canvas.style.cursor = mark?.call ? "pointer" : "";
      showTip(event, mark && `${mark.message}\n${signed(mark.snr)} dB at ${Math.round(mark.audio_hz)} Hz`);
    });
    canvas.addEventListener("click", (event) => {
      const call = this.#markAt(event)?.call;
      if (call) location.hash = historyLink(call);
    });
  }

  forget() {
    [this.#image, this.#unpainted] = [undefined, []];
  }

  get #shownRows() {
    return Math.round((shownSlots * this.#channel.period_s) / this.#channel.row_s);
  }

  /** @param {Row} row */
  addRow(row) {
    if (this.#unpainted.push(row) > this.#shownRows) this.#unpainted.shift();
    this.#redraw();
  }

  /** Rows that never came, as in a gap or while a receiver was on another band, stay blank. */
  #paintRows() {
    const last = this.#unpainted.at(-1);
    if (!last) return;
    const { width, height, data } = (this.#image ??= new ImageData(bytes(last.levels).length, this.#shownRows));
    const pixels = new Uint32Array(data.buffer);
    const shift = last.index < this.#newest ? pixels.length : (last.index - this.#newest) * width;
    pixels.copyWithin(shift, 0).fill(0, 0, shift);
    for (const row of this.#unpainted.splice(0)) {
      const [levels, down] = [bytes(row.levels), last.index - row.index];
      for (let i = 0; i < width && down >= 0 && down < height; i++) pixels[down * width + i] = palette[levels[i]];
    }
    this.#newest = last.index;
  }

  /** @param {Slot[]} slots */
  showSlots(slots) {
    this.#slots = slots;
    this.#redraw();
  }

  /** @param {MouseEvent} event */
  #markAt({ offsetX, offsetY }) {
    const near = this.#targets.filter((t) => offsetY >= t.top && offsetY <= t.bottom && Math.abs(offsetX - t.x) < rem());
    return near.sort((a, b) => Math.abs(offsetX - a.x) - Math.abs(offsetX - b.x)).at(0)?.mark;
  }

  #draw() {
    this.#paintRows();
    const { low_hz: low, high_hz: high, period_s: period, row_s: rowSeconds } = this.#channel;
    const context = blankContext(this.#canvas);
    const [width, height, em] = [this.#canvas.clientWidth, this.#canvas.clientHeight, rem()];
    const ruler = 1.25 * em;
    const slotHeight = (height - ruler) / shownSlots;
    const newestSeconds = (this.#newest + 1) * rowSeconds;
    const x = (/** @type {number} */ hz) => ((hz - low) / (high - low)) * width;
    const y = (/** @type {number} */ seconds) => ruler + ((newestSeconds - seconds) / period) * slotHeight;
    const family = getComputedStyle(this.element).getPropertyValue("--mono");
    const font = (/** @type {number} */ size) => `${size * em}px ${family}`;
    Object.assign(context, { textBaseline: "middle", lineJoin: "round", lineWidth: 3, strokeStyle: "#070b18d9" });
    this.#targets = [];
    if (this.#image) {
      context.drawImage(toCanvas(this.#image), 0, ruler, width, height - ruler);
      context.font = font(0.68);
      context.textAlign = "right";
      for (let start = Math.floor(newestSeconds / period) * period; y(start) < height; start -= period) {
        context.fillStyle = "#ffffff30";
        context.fillRect(0, Math.round(y(start)), width, 1);
        context.fillStyle = "#a9b8d4";
        outlined(context, clock(1000 * start), width - 0.3 * em, y(start) - 0.55 * em);
      }
      context.font = `600 ${font(slotHeight > 6 * em ? 0.9 : 0.72)}`;
      for (const slot of this.#slots) this.#drawSlot(context, slot, x, y(Date.parse(slot.time) / 1000), slotHeight);
    }
    context.fillStyle = "#070b18";
    context.fillRect(0, 0, width, ruler);
    Object.assign(context, { fillStyle: "#8f9db5", font: font(0.68), textAlign: "center" });
    for (const [hz, label] of numberTicks([low, high], width / (3.5 * em), String)) {
      if (x(hz) > em && x(hz) < width - em) context.fillText(label, x(hz), 0.62 * em);
      context.fillRect(Math.round(x(hz)), ruler - 3, 1, 3);
    }
  }

  /**
   * Every decode gets a tick. Where names would overlap, the stronger signal keeps its own.
   * @param {CanvasRenderingContext2D} context @param {Slot} slot
   * @param {(hz: number) => number} x @param {number} bottom @param {number} slotHeight
   */
  #drawSlot(context, slot, x, bottom, slotHeight) {
    if (bottom - slotHeight > this.#canvas.clientHeight) return;
    const lineHeight = 1.6 * context.measureText("M").width;
    context.textAlign = "left";
    if (slot.transmitted) {
      context.fillStyle = "#ff7b7b";
      outlined(context, "Beacon on the air", lineHeight, bottom - slotHeight / 2);
    }
    /** @type {number[]} */
    const named = [];
    for (const mark of slot.marks.toSorted((a, b) => b.snr - a.snr)) {
      const at = x(mark.audio_hz);
      this.#targets.push({ x: at, top: bottom - slotHeight, bottom, mark });
      context.fillStyle = mark.message.startsWith("CQ ") ? "#ffd666" : "#f2f6ff";
      context.fillRect(at, bottom - 3, 3, 3);
      if (!mark.call || named.some((other) => Math.abs(other - at) < lineHeight)) continue;
      named.push(at);
      context.save();
      context.translate(Math.max(at - lineHeight / 2, lineHeight / 2), bottom - 6);
      context.rotate(-Math.PI / 2);
      outlined(context, mark.call, 0, 0, slotHeight - 8);
      context.restore();
    }
  }
}

/** @param {CanvasRenderingContext2D} context @param {string} text @param {number} x @param {number} y @param {number} [room] */
function outlined(context, text, x, y, room) {
  context.strokeText(text, x, y, room);
  context.fillText(text, x, y, room);
}
