// A heat's charge and trim, as the deck, the heat's dialog and the heat sheet show them.

import { isShort, limitsOf, offLimits, perCent, range, whyNot } from "../charge-words.js";
import { h } from "../dom.js";
import { charge, clock } from "../format.js";
import { icon } from "../icons.js";
import { locale, t } from "../text.js";

const NARROW_LETTERS = 18; // names up to this long stand two to a row

/** `paged` is for the deck, which shows a list too long for its place a page at a time. */
function weights(heat, materials, paged) {
  const letters = Math.max(...materials.map(({ name }) => name.length));
  // With as many decimals on every line, 25 cannot be taken for 0.25.
  const decimals = Math.max(...materials.map(({ kg }) => String(kg).split(".")[1]?.length ?? 0));
  const figures = new Intl.NumberFormat(locale, { minimumFractionDigits: decimals });
  const line = ({ name, kg }) =>
    h(
      "li",
      { class: isShort(heat, name) && "short" },
      h("b", figures.format(kg)),
      h("span", name),
      isShort(heat, name) && [icon("warning"), h("span.unseen", t("charge.short"))],
    );
  const attributes = { class: [paged && "pieces", letters > NARROW_LETTERS && "wide"], vars: { letters } };
  return h(".weights", attributes, h("ul", materials.map(line)), paged && h(".page", { "data-text": "charge.page" }));
}

const verdict = (kind, shape, ...words) => h(`p.grade.${kind}`, icon(shape), h("span", words));

export function weighingList(heat, paged) {
  if (heat.no_charge) return verdict("off", "warning", h("b", t("charge.none")), " ", whyNot(heat.no_charge));
  if (!heat.charge) return null;
  const offAim = heat.charge.off_aim.length > 0 && t("charge.off_aim", { limits: heat.charge.off_aim.join(", ") });
  return [h("p.charge-title", t("charge.title"), h("span", offAim)), weights(heat, heat.charge.materials, paged)];
}

function sampleLines(heat, paged) {
  if (!heat.samples?.length) return null;
  const { trim } = heat;
  const time = h("time", ` · ${clock(heat.samples.at(-1).at)}`);
  if (!heat.off_grade) {
    const limits = trim?.unsampled.join(", ");
    const unsampled = limits && ` · ${t("charge.unsampled", { limits })}`;
    return limitsOf(heat) && verdict("within", "check", h("b", t("charge.within")), time, unsampled);
  }
  const stillOpen = trim && (["planned", "started"].includes(heat.status) || heat.assumed);
  const advice = {
    add: () => t("charge.add"),
    no_room: () => t(trim.tap_kg ? "charge.tap" : "charge.no_room", { kg: trim.tap_kg, needed: charge(trim.bath_kg) }),
    impossible: () => whyNot(trim.why),
  };
  return [
    verdict("off", "warning", h("b", t("charge.off_grade")), `: ${offLimits(heat)}`, time),
    stillOpen && h("p.advice", advice[trim.verdict]()),
    stillOpen && trim.materials.length > 0 && weights({}, trim.materials, paged),
  ];
}

/** Once a bath has been sampled, its charge is in the furnace, and the trim takes its place. */
export function deckCharge(heat) {
  const lines = sampleLines(heat, true) || weighingList(heat, true);
  return lines && h(".charge.on-deck", { class: heat.off_grade && "trimming" }, lines);
}

/** Everything, with a row for each sample. On `paper`, there is one more to write in. */
export function fullCharge(heat, { paper = false } = {}) {
  const lines = [weighingList(heat), analyses(heat, paper), sampleLines(heat)].filter(Boolean);
  return lines.length > 0 && h(".charge", lines);
}

function analyses(heat, paper) {
  const limits = limitsOf(heat);
  if (!limits) return null;
  const names = Object.keys(limits);
  const row = (title, cell) =>
    h(
      "tr",
      h("th", { scope: "row" }, title),
      names.map((name) => h("td", [cell(name)])),
    );
  const sampled = (sample) => (name) => {
    const figures = name.split("+").map((symbol) => sample.analysis[symbol]);
    const mark = sample.low.includes(name) ? "▼ " : sample.high.includes(name) ? "▲ " : "";
    return !figures.includes(undefined) && h(mark ? "b" : "span", mark, perCent(figures.reduce((a, b) => a + b)));
  };
  const body = [
    row(t("charge.limits"), (name) => range(limits[name])),
    heat.charge && row(t("charge.calculated"), (name) => perCent(heat.charge.analysis[name])),
    heat.samples.map((sample) => row(`${t("charge.sample")} ${clock(sample.at)}`, sampled(sample))),
    paper && ["planned", "started"].includes(heat.status) && row(t("charge.sample"), () => ""),
  ];
  const head = ["%", ...names].map((name) => h("th", { scope: "col" }, name));
  return h(".table-window", h("table.analyses", h("thead", h("tr", head)), h("tbody", body)));
}
