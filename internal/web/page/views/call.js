// The history of one call.

import { barChart, hourChart } from "../lib/charts.js";
import { emptyPanel, figures, h, panel, svg } from "../lib/dom.js";
import { channelOptions, fields } from "../lib/filters.js";
import { bandHue, compass, count, dateTime, plural, signed, span, sum } from "../lib/format.js";
import { chart, frame, legend, roundExtent, timeTicks, tint } from "../lib/plot.js";
import { get, now, params } from "../lib/state.js";
import { spotColumns, Table } from "../lib/table.js";
import { busiest } from "./bands.js";

const [plotted, listed] = [1000, 50];

/** @param {Spot[]} spots */
const reportChart = (spots) => chart("SNR of each spot", (size) => {
  const times = spots.map((s) => Date.parse(s.time));
  const plot = frame(size, [Math.min(...times) - 60_000, Math.max(...times) + 60_000], roundExtent(spots.map((s) => s.snr), 10), timeTicks);
  return [plot.axes, ...spots.map((s, i) => svg("circle", {
    ...tint("solid", bandHue(s.band ?? "")), opacity: 0.8, cx: plot.x(times[i]), cy: plot.y(s.snr), r: 0.2 * size.em,
    "data-tip": `${s.message}\n${signed(s.snr)} dB on ${s.band ?? s.mode}, ${dateTime(s.time)} UTC`,
  }))];
}, "tall");

/** @type {import("./propagation.js").Study} */
export const callStudy = {
  range: "30d",
  fields: [{ ...fields.call, placeholder: "K1ABC" }, fields.band, fields.mode, fields.receiver, fields.station, fields.until],
  async load({ options }, signal) {
    const call = params().call?.toUpperCase();
    if (!call) return [emptyPanel("Whose history?", "Type a call above, or click one anywhere on the page.")];
    const filter = { ...channelOptions(), ...options, call };
    /** @type {[Propagation, SpotPage]} */
    const [data, { spots }] = await Promise.all([get("propagation", { ...filter, reach: "false" }, signal), get("spots", { ...filter, limit: plotted }, signal)]);
    if (spots.length === 0) return [emptyPanel(`${call} was not heard`, "Give the whole call, or choose a longer period.")];
    const bands = busiest(data.groups, "band");
    const total = sum(data.groups.map((g) => sum(g.hours)));
    const [last, { km, azimuth, grid }] = [spots[0], spots.find((s) => s.grid) ?? spots[0]];
    const strengths = spots.map((s) => s.snr).sort((a, b) => b - a);
    const which = total > spots.length ? `the newest ${count(spots.length)}` : "each spot";
    return [
      figures(
        [last.country ?? "Call", call, [grid, last.continent].filter(Boolean).join(", ")],
        ["Distance", km === undefined ? "–" : `${count(km)} km`, azimuth === undefined ? "no locator" : `${count(azimuth)}°, ${compass(azimuth)}`],
        ["Spots", count(total), `on ${plural(data.groups.length, "band")}`],
        ["Median SNR", `${signed(strengths[strengths.length >> 1])} dB`, `best ${signed(strengths[0])} dB`],
        ["Last heard", `${span(now() - Date.parse(last.time))} ago`, `${dateTime(last.time)} UTC`]),
      h("div", { class: "split even" },
        panel("SNR", `dB, ${which}`, reportChart(spots), legend(bands)),
        panel("Hour of day", "spots by band and UTC hour", hourChart("Spots by band and hour", bands.map((b) => ({ ...b, values: b.hours }))))),
      panel("Spots", `in each ${span(1000 * data.step_s)}`, barChart("Spots over time", data, bands.map((b) => ({ ...b, values: b.spots })), "short")),
      panel("Latest", "", new Table("Latest spots", spotColumns).show(spots.slice(0, listed))),
    ];
  },
};
