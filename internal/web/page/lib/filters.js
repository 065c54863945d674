// The bar of filters, and the API options that it stands for.

import { button, fill, h } from "./dom.js";
import { byBand, dateTime } from "./format.js";
import { changes, known, now, params, setParams } from "./state.js";

/** @typedef {[value: string, label: string]} Choice */
/**
 * @typedef {object} Field
 * @property {string} name its key in the address
 * @property {string} label
 * @property {() => Choice[]} [choices] makes it a menu, which is hidden while there is nothing to choose
 * @property {string} [initial] the choice when the address has none
 * @property {() => string[]} [suggestions]
 * @property {string} [type]
 * @property {string} [placeholder]
 * @property {boolean} [wide]
 */

const typingPauseMs = 250;
const hour = 3_600_000;

/** @type {Map<string, [label: string, ms: number]>} */
const ranges = new Map([
  ["15m", ["15 minutes", hour / 4]], ["1h", ["1 hour", hour]], ["6h", ["6 hours", 6 * hour]], ["24h", ["24 hours", 24 * hour]],
  ["7d", ["7 days", 168 * hour]], ["30d", ["30 days", 720 * hour]], ["1y", ["1 year", 8760 * hour]], ["all", ["All time", Infinity]],
]);

/** @param {string[]} values @returns {Choice[]} */
const allOr = (values, label = (/** @type {string} */ value) => value) =>
  [["", "All"], ...[...new Set(values)].filter(Boolean).map((value) => /** @type {Choice} */ ([value, label(value)]))];

/** @param {"station" | "receiver"} key */
function whoHeard(key) {
  const choices = allOr(known.summary.receivers.map((r) => r[key]).sort());
  return choices.length > 2 ? choices : choices.slice(0, 1);
}

/** @satisfies {Record<string, Field>} */
export const fields = {
  band: { name: "band", label: "Band", choices: () => allOr(known.summary.bands.toSorted(byBand)) },
  mode: { name: "mode", label: "Mode", choices: () => allOr(known.summary.modes, (mode) => mode.toUpperCase()) },
  receiver: { name: "receiver", label: "Receiver", choices: () => whoHeard("receiver") },
  station: { name: "station", label: "Station", choices: () => whoHeard("station") },
  call: { name: "call", label: "Call", type: "search", placeholder: "Any" },
  country: { name: "country", label: "Country", type: "search", placeholder: "Any", suggestions: () => known.summary.countries },
  minKm: { name: "min_km", label: "From km", type: "number", placeholder: "0" },
  maxKm: { name: "max_km", label: "To km", type: "number", placeholder: "Any" },
  until: { name: "until", label: "Until (UTC)", type: "datetime-local", wide: true },
};

/** @param {string} initial @returns {Field} */
export const rangeField = (initial) => ({
  name: "last", label: "Period", initial, choices: () => [...ranges].map(([value, [label]]) => [value, label]),
});

/** @param {Field} field @param {AbortSignal} life */
function control(field, life) {
  const list = field.suggestions && h("datalist", { id: `${field.name}-list` });
  const input = field.choices
    ? h("select", { name: field.name })
    : h("input", { name: field.name, type: field.type, placeholder: field.placeholder, list: list?.id, min: 0, spellcheck: "false", autocomplete: "off" });
  const label = h("label", { class: field.wide && "wide" }, h("span", {}, field.label), input, list);
  let offered = "";
  const show = () => {
    const value = params()[field.name] ?? field.initial ?? "";
    const choices = field.choices?.() ?? field.suggestions?.().map((name) => [name, name]) ?? [];
    if (field.choices && value && !choices.some(([other]) => other === value)) choices.push([value, value]);
    // Filling a menu again would close it under the pointer.
    if (offered !== JSON.stringify(choices)) fill(list ?? input, ...choices.map(([value, text]) => h("option", { value }, text)));
    offered = JSON.stringify(choices);
    if (field.choices || document.activeElement !== input) input.value = value || (field.choices?.()[0]?.[0] ?? "");
    input.classList.toggle("set", value !== (field.initial ?? ""));
    label.hidden = Boolean(field.choices) && choices.length < 2;
  };
  let timer = 0;
  input.addEventListener("input", () => {
    clearTimeout(timer);
    timer = setTimeout(() => life.aborted || setParams({ [field.name]: input.value.trim() }), field.choices ? 0 : typingPauseMs);
  });
  for (const change of ["params", "summary"]) changes.addEventListener(change, show, { signal: life });
  show();
  return label;
}

/** @param {AbortSignal} life @param {Field[]} list */
export function filterBar(life, ...list) {
  const clear = button("Clear", () => setParams(Object.fromEntries(list.map((f) => [f.name, ""]))));
  const show = () => (clear.hidden = !list.some((f) => params()[f.name]));
  // A phone shows only the first two filters, and those that are set, until it is asked for more.
  const more = button("More", () => (more.ariaExpanded = String(more.ariaExpanded !== "true")), { class: "unfold", "aria-expanded": "false" });
  changes.addEventListener("params", show, { signal: life });
  show();
  return h("div", { class: "filters", role: "search" }, ...list.map((field) => control(field, life)), more, clear);
}

/**
 * Buttons of which one is pressed; the first unless the address says otherwise.
 * @param {string} label @param {string} name @param {Choice[]} choices @param {(value: string) => void} choose
 */
export function switcher(label, name, choices, choose) {
  const buttons = choices.map(([value, text]) => button(text, () => {
    choose(value);
    show();
  }));
  const show = () => {
    const pressed = Math.max(0, choices.findIndex(([value]) => value === params()[name]));
    buttons.forEach((b, i) => b.setAttribute("aria-pressed", String(i === pressed)));
  };
  show();
  return h("div", { class: "switch", role: "group", "aria-label": label }, ...buttons);
}

/** The options that choose channels, which apply to noise as well as to spots. */
export function channelOptions() {
  const { band, mode, receiver, station } = params();
  return { band, mode, receiver, station };
}

/** The options that choose spots. What has been typed of a call or a country is enough. */
export function spotOptions() {
  const { call, country, min_km, max_km } = params();
  return {
    ...channelOptions(), min_km, max_km,
    call: call?.split(/[\s,]+/).filter(Boolean).map((start) => `${start}*`).join(),
    country: country && (known.summary.countries.includes(country) ? country : `*${country}*`),
  };
}

/**
 * The chosen period. If the store has nothing so recent, as with an archive, it ends at the newest spot.
 * @param {string} initial
 */
export function period(initial) {
  const { last = initial, until } = params();
  const length = ranges.get(last)?.[1] ?? hour;
  const newest = Date.parse(known.summary.last ?? "");
  const end = (until && Date.parse(`${until}Z`)) || (now() - newest > length ? newest + 1000 : 0);
  const iso = (/** @type {number} */ ms) => (ms && Number.isFinite(ms) ? new Date(ms).toISOString() : "");
  return {
    options: { since: iso((end || now()) - length), until: iso(end) },
    end: end || now(),
    /** Empty if the period ends now. */
    ending: end ? `up to ${dateTime(end)} UTC` : "",
    /** Long periods hardly change, and cost the station more. */
    refreshMs: (until || length > 168 * hour) && known.summary.spots > 100_000 ? 0 : Math.min(60_000, Math.max(10_000, known.summary.spots / 10)),
  };
}
