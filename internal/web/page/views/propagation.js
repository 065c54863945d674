// The Propagation view, which is three: the bands, one call, and two receivers compared.

import { fill, h } from "../lib/dom.js";
import { filterBar, period, rangeField, switcher } from "../lib/filters.js";
import { keepLoading, params, refreshSummary, setParams } from "../lib/state.js";
import { bandsStudy } from "./bands.js";
import { callStudy } from "./call.js";
import { compareStudy } from "./compare.js";

/**
 * @typedef {object} Study
 * @property {string} range the period that it starts with
 * @property {import("../lib/filters.js").Field[]} fields
 * @property {(period: {options: Record<string, string>, ending: string}, signal: AbortSignal) => Promise<import("../lib/dom.js").Child[]>} load
 */

/** @param {AbortSignal} life */
export function propagationView(life) {
  const [bar, content] = [h("div", { class: "filters", role: "search" }), h("div", { class: "stack" })];
  let current = new AbortController();
  life.addEventListener("abort", () => current.abort());

  function showStudy() {
    current = new AbortController();
    const { show } = params();
    const study = (show === "call" && callStudy) || (show === "compare" && compareStudy) || bandsStudy;
    fill(bar, ...filterBar(current.signal, rangeField(study.range), ...study.fields).children);
    keepLoading(current.signal, async (signal) => {
      await refreshSummary();
      const chosen = period(study.range);
      fill(content, ...(await study.load(chosen, signal)));
      return chosen.refreshMs;
    });
  }

  showStudy();
  const studies = switcher("Study", "show", [["", "Bands"], ["call", "One call"], ["compare", "Compare"]], (show) => {
    current.abort();
    setParams({ show, call: "" });
    showStudy();
  });
  return [h("div", { class: "toolbar" }, bar, studies), content];
}
