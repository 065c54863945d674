// A receiver's whole span, with its channels marked.

import { panel, svg } from "../lib/dom.js";
import { bandHue, bytes, megahertz } from "../lib/format.js";
import { chart, frame, numberTicks, text, tint } from "../lib/plot.js";

/** @import { Extent, Size } from "../lib/plot.js" */

export class SpectrumPanel {
  /** @type {Channel[]} */
  #channels = [];
  /** @type {Extent} It moves only when the trace leaves it, so that the picture holds still. */
  #extent = [0, 0];
  #spectrum;
  #chart;

  /** @param {Spectrum} spectrum */
  constructor(spectrum) {
    this.#spectrum = spectrum;
    this.#chart = chart(`Spectrum of ${spectrum.receiver}`, (size) => this.#draw(size));
    this.element = panel(spectrum.receiver, "dBFS against MHz", this.#chart);
  }

  get time() {
    return Date.parse(this.#spectrum.time);
  }

  /** @param {Spectrum} spectrum */
  show(spectrum) {
    this.#spectrum = spectrum;
  }

  /** Marks its own channels, and hides if it has none. A radio with several spans adds to its name for each. @param {Channel[]} all */
  showChannels(all) {
    const { receiver, low_hz: low, high_hz: high } = this.#spectrum;
    this.#channels = all.filter((c) => `${receiver} `.startsWith(`${c.receiver} `) && c.dial_hz + c.high_hz > low && c.dial_hz + c.low_hz < high);
    this.element.hidden = this.#channels.length === 0;
    this.#chart.redraw();
  }

  /** @param {Size} size */
  #draw(size) {
    const { low_hz: low, high_hz: high } = this.#spectrum;
    const levels = Array.from(bytes(this.#spectrum.levels), (level) => -level);
    const sorted = levels.toSorted((a, b) => a - b);
    const [floor, peak] = [sorted[sorted.length >> 2], sorted[sorted.length - 1]];
    const [bottom, top] = this.#extent;
    if (floor < bottom + 2 || floor > bottom + 25 || peak > top || peak < top - 50) {
      this.#extent = [10 * Math.floor(floor / 10 - 0.5), 10 * Math.ceil(Math.max(peak, floor + 20) / 10 + 1)];
    }
    const plot = frame(size, [low, high], this.#extent, (extent, parts) => numberTicks(extent, parts, megahertz));
    const points = levels.map((level, i) =>
      `${plot.x(low + ((i + 0.5) * (high - low)) / levels.length).toFixed(1)} ${plot.y(Math.max(level, this.#extent[0])).toFixed(1)}`);
    let free = 0;
    const markers = this.#channels.flatMap((c) => {
      const [from, to] = [plot.x(c.dial_hz + c.low_hz), plot.x(c.dial_hz + c.high_hz)];
      const [middle, half] = [(from + to) / 2, 0.3 * size.em * c.mode.length];
      const labelled = middle - half > free;
      if (labelled) free = middle + half;
      return [
        svg("rect", {
          ...tint("solid", bandHue(c.band)), opacity: 0.2, x: from, y: plot.top, width: Math.max(2, to - from), height: plot.bottom - plot.top,
          "data-tip": `${c.mode.toUpperCase()} on ${megahertz(c.dial_hz)} MHz`,
        }),
        labelled && text(middle, plot.top + 0.5 * size.em, c.mode.toUpperCase(), "middle", tint("solid halo", bandHue(c.band))),
      ];
    });
    return [plot.axes, svg("path", { class: "area", d: `M${plot.x(low)} ${plot.bottom}L${points.join("L")}V${plot.bottom}` }), ...markers];
  }
}
