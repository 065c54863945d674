// How numbers, times, bands and calls are shown.

import { h } from "./dom.js";
import { link, known } from "./state.js";

const grouped = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const short = new Intl.NumberFormat("en", { notation: "compact", maximumFractionDigits: 1 });
const days = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", timeZone: "UTC" });

/** @typedef {string | number} Moment RFC 3339, or Unix milliseconds */

/** @param {number | undefined} n */
export const count = (n) => (n === undefined ? "" : grouped.format(n));
/** @param {number} n */
export const compact = (n) => short.format(n).replace("-", "−");
/** @param {number} n @param {string} noun */
export const plural = (n, noun) => `${count(n)} ${noun}${n === 1 ? "" : "s"}`;
/** @param {number} x */
export const decimal = (x, digits = 0) => Number(x.toFixed(digits)).toFixed(digits).replace("-", "−");
/** @param {number} x */
export const signed = (x, digits = 0) => decimal(x, digits).replace(/^(?=[0.]*[1-9])/, "+");
/** @param {number} hz */
export const megahertz = (hz) => (hz / 1e6).toFixed(6).replace(/0{1,3}$/, "");
/** @param {Moment} time */
export const clock = (time) => new Date(time).toISOString().slice(11, 19);
/** @param {Moment} time */
export const day = (time) => days.format(new Date(time));
/** @param {Moment} time */
export const dateTime = (time) => `${day(time)} ${new Date(time).getUTCFullYear()}, ${clock(time).slice(0, 5)}`;
/** @param {number[]} values */
export const sum = (values) => values.reduce((a, b) => a + b, 0);
/** @param {string} base64 */
export function bytes(base64) {
  const text = atob(base64);
  const result = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) result[i] = text.charCodeAt(i);
  return result;
}

/** @param {number} ms */
export function span(ms) {
  const s = Math.max(0, Math.round(ms / 1000));
  if (s < 120) return `${s} s`;
  if (s < 7200) return `${Math.round(s / 60)} min`;
  return s < 172800 ? `${Math.round(s / 3600)} h` : `${Math.round(s / 86400)} days`;
}

/** @param {number} degrees */
export const compass = (degrees) => ["N", "NE", "E", "SE", "S", "SW", "W", "NW"][Math.round(degrees / 45) % 8];

/** The bands that are most often open together get the hues that are furthest apart. */
const bandHues = new Map(Object.entries({
  "160m": 115, "80m": 325, "60m": 285, "40m": 255, "30m": 155, "20m": 75, "17m": 200,
  "15m": 25, "12m": 130, "10m": 350, "6m": 50, "4m": 225, "2m": 300,
}));

/** @param {number} index @returns {number} a hue far from those of the indexes before it */
export const nthHue = (index) => (190 + 137.5 * index) % 360;
/** @param {string} band */
export const bandHue = (band) => bandHues.get(band) ?? nthHue(known.station.bands.indexOf(band) + 1);
/** Orders bands by frequency, and other names by the alphabet. @param {string} a @param {string} b */
export const byBand = (a, b) => known.station.bands.indexOf(a) - known.station.bands.indexOf(b) || a.localeCompare(b);

/** @param {string | undefined} band */
export const bandChip = (band) => band && h("span", { class: "chip tinted", "--hue": bandHue(band) }, band);
/** @param {string} call */
export const historyLink = (call) => link("propagation", { show: "call", call });
/** @param {string | undefined} call */
export const callLink = (call) => call && h("a", { class: "call", href: historyLink(call) }, call);

/** Names a receiver, with its station if there are several. @param {Receiver} r */
export const receiverName = (r) =>
  known.summary.receivers.some((other) => other.station !== r.station) ? `${r.station} ${r.receiver}` : r.receiver || "recording";
