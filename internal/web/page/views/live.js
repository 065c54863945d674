// The Live view: the spectrum of each receiver, a card for each channel, and the spots as they come.

import { h } from "../lib/dom.js";
import { fields, filterBar } from "../lib/filters.js";
import { byBand } from "../lib/format.js";
import { keepLoading, params, subscribe } from "../lib/state.js";
import { Card } from "./card.js";
import { SpectrumPanel } from "./spectrum.js";
import { spotList } from "./spots.js";

/** A spectrum that is this far behind another is faded: its receiver has stopped, or has left the band. */
const staleMs = 30_000;

/** @param {Partial<Channel>} channel @param {("band" | "mode" | "receiver")[]} keys */
const chosen = (channel, ...keys) => keys.every((key) => params()[key]?.split(",").includes(channel[key] ?? "") ?? true);

/** @param {AbortSignal} life */
export function liveView(life) {
  /** @type {Map<number, Card>} */
  const cards = new Map();
  /** @type {Map<string, SpectrumPanel>} */
  const spectra = new Map();
  /** @type {Channel[]} */
  let channels = [];
  const [cardBox, spectrumBox] = [h("div", { class: "cards" }), h("div", { class: "spectra" })];
  const layout = h("div", { class: "live" }, h("div", { class: "stack" }, spectrumBox, cardBox), spotList(life));

  /** @param {Channel[]} all */
  function showChannels(all) {
    channels = all.filter((c) => chosen(c, "band", "mode", "receiver"))
      .sort((a, b) => byBand(a.band, b.band) || a.dial_hz - b.dial_hz || a.mode.localeCompare(b.mode) || a.receiver.localeCompare(b.receiver));
    const before = new Map(cards);
    cards.clear();
    for (const c of channels) {
      // After a restart of the station, an id may stand for another channel.
      const old = before.get(c.id);
      cards.set(c.id, old && JSON.stringify(old.channel) === JSON.stringify(c) ? old : new Card(c));
    }
    cardBox.replaceChildren(...[...cards.values()].map((card) => card.element));
    for (const panel of spectra.values()) panel.showChannels(channels);
    // A collector, or an archive, has spots and no channels.
    layout.classList.toggle("alone", channels.length === 0);
  }

  /** @param {Spectrum} spectrum */
  function showSpectrum(spectrum) {
    const panel = spectra.get(spectrum.receiver) ?? new SpectrumPanel(spectrum);
    if (!spectra.has(spectrum.receiver)) {
      spectra.set(spectrum.receiver, panel);
      spectrumBox.replaceChildren(...[...spectra].sort(([a], [b]) => a.localeCompare(b)).map(([, p]) => p.element));
    }
    panel.show(spectrum);
    panel.showChannels(channels);
    for (const other of spectra.values()) other.element.classList.toggle("stale", panel.time - other.time > staleMs);
  }

  keepLoading(life, async (signal) => {
    subscribe({}, signal, {
      channels: showChannels,
      spectrum: showSpectrum,
      row: (/** @type {Row} */ row) => cards.get(row.channel)?.addRow(row),
      slot: (/** @type {Slot} */ slot) => cards.get(slot.channel)?.addSlot(slot),
    }, () => cards.forEach((card) => card.forget()));
    return 0;
  });
  const { band, mode, receiver, station, call, country, minKm, maxKm } = fields;
  return [filterBar(life, band, call, mode, receiver, station, country, minKm, maxKm), layout];
}
