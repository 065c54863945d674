// When each band is open, to where, and over how much noise.

import { barChart, compassChart, hourChart, lineChart, shade } from "../lib/charts.js";
import { empty, emptyPanel, figures, h, panel } from "../lib/dom.js";
import { channelOptions, fields, spotOptions } from "../lib/filters.js";
import { bandHue, byBand, compass, count, decimal, nthHue, plural, receiverName, signed, span, sum } from "../lib/format.js";
import { legend } from "../lib/plot.js";
import { get, known, params } from "../lib/state.js";

/** More series than this cannot be told apart, so only the busiest are drawn. */
const mostSeries = 14;

/** @param {Activity[]} groups @param {string} by */
export function busiest(groups, by) {
  return groups.toSorted((a, b) => sum(b.hours) - sum(a.hours)).slice(0, mostSeries).sort((a, b) => byBand(a.name, b.name))
    .map((g, i) => ({ ...g, name: (by === "mode" ? g.name.toUpperCase() : g.name) || "unknown", hue: by === "band" ? bandHue(g.name) : nthHue(i) }));
}

/** @param {number[]} values */
const indexOfMost = (values) => values.indexOf(Math.max(...values));

/** @param {Propagation} data @param {string} by @param {string} ending */
function headlines({ groups, reach = [] }, by, ending) {
  const totals = groups.map((g) => sum(g.hours));
  const hours = groups[0].hours.map((_, hour) => sum(groups.map((g) => g.hours[hour])));
  const sectors = reach.map(sum);
  const [total, placed, top, bearing] = [sum(totals), sum(sectors), indexOfMost(totals), 15 * indexOfMost(sectors)];
  const far = sum(reach.map((rings) => sum(rings.slice(5))));
  return figures(
    ["Spots", count(total), ending || `in ${plural(groups.length, by)}`],
    [`Busiest ${by}`, groups[top].name || "unknown", `${count((100 * totals[top]) / total)}% of spots`],
    ["Busiest hour", `${String(indexOfMost(hours)).padStart(2, "0")}:00`, "UTC"],
    ["Busiest bearing", placed ? compass(bearing + 7.5) : "–", placed ? `${bearing}° to ${bearing + 15}°` : ""],
    ["Beyond 5,000 km", placed ? `${count((100 * far) / placed)}%` : "–", plural(far, "spot")],
  );
}

/** @param {number[][]} reach */
function reachChart(reach) {
  const most = Math.max(0, ...reach.flat());
  if (!most) return empty("No distances", "They need station.grid, and senders that give their locators.");
  const rings = 5 * Math.ceil(Math.max(...reach.map((row) => row.findLastIndex(Boolean) + 1)) / 5);
  const wedges = reach.flatMap((row, sector) => row.flatMap((n, ring) => (n ? [{
    sector, inner: ring / rings, outer: (ring + 0.94) / rings,
    look: {
      class: "solid", opacity: shade(n, most),
      "data-tip": `${plural(n, "spot")}\n${count(1000 * ring)} to ${count(1000 * ring + 1000)} km, ${15 * sector}° to ${15 * sector + 15}°`,
    },
  }] : [])));
  return compassChart("Spots by distance and bearing", wedges, Array.from({ length: rings / 5 }, (_, i) => [(5 * (i + 1)) / rings, `${count(5000 * (i + 1))} km`]));
}

/** @param {NoiseHistory | false} noise */
function noisePanel(noise) {
  if (!noise) return panel("Noise", "", empty("Choose a station", "Each has a noise floor of its own."));
  if (noise.series.length === 0) return panel("Noise", "", empty("No noise readings", "A receiver takes one in each slot of each channel."));
  const oneEach = new Set(noise.series.map((s) => s.band)).size === noise.series.length;
  const series = noise.series.toSorted((a, b) => byBand(a.band, b.band)).slice(0, mostSeries).map((s, i) => ({
    name: oneEach ? s.band : `${s.band} ${receiverName(s)}`, hue: oneEach ? bandHue(s.band) : nthHue(i), values: s.noise_db,
  }));
  const units = [...new Set(noise.series.map((s) => (s.calibrated ? "dBm" : "dBFS")))].join(" or ");
  const more = noise.series.length > mostSeries ? `; ${mostSeries} of ${noise.series.length} series` : "";
  return panel("Noise", `${units} per Hz${more}`, lineChart("Noise over time", noise, series, (db) => `${decimal(db, 1)} dB`), legend(series));
}

/** @type {import("./propagation.js").Study} */
export const bandsStudy = {
  range: "24h",
  fields: [fields.band, fields.mode, fields.receiver, fields.station, fields.country, {
    name: "by", label: "Group by", initial: "band",
    choices: () => [["band", "Band"], ["mode", "Mode"], ["continent", "Continent"], ["receiver", "Receiver"], ["station", "Station"]],
  }, fields.until],
  async load({ options, ending }, signal) {
    const { by = "band", station } = params();
    const fewStations = Boolean(station) || new Set(known.summary.receivers.map((r) => r.station)).size <= mostSeries;
    /** @type {[Propagation, NoiseHistory | false]} */
    const [data, noise] = await Promise.all([
      get("propagation", { ...spotOptions(), ...options, by }, signal),
      fewStations && get("noise/history", { ...channelOptions(), ...options }, signal),
    ]);
    if (data.groups.length === 0) {
      return [
        emptyPanel("No spots in this period", "Choose a longer one, or fewer filters. The charts fill as the station listens."),
        noise && noise.series.length > 0 && noisePanel(noise),
      ];
    }
    const groups = busiest(data.groups, by);
    const series = (/** @type {"hours" | "spots" | "snr"} */ key) => groups.map((g) => ({ ...g, values: g[key] }));
    const some = groups.length < data.groups.length ? `; the busiest ${groups.length}` : "";
    return [
      headlines(data, by, ending),
      h("div", { class: "split" },
        panel("Hour of day", `spots by ${by} and UTC hour${some}`, hourChart(`Spots by ${by} and hour`, series("hours"))),
        panel("Distance and bearing", "from the station", reachChart(data.reach ?? []))),
      h("div", { class: "split even" },
        panel("Spots", `in each ${span(1000 * data.step_s)}${some}`, barChart("Spots over time", data, series("spots")), legend(groups)),
        panel("Mean SNR", "dB", lineChart("Mean SNR over time", data, series("snr"), (db) => `${signed(db, 1)} dB`), legend(groups)),
        noisePanel(noise)),
    ];
  },
};
