// Charges, samples and trims, put into the reader's language.

import { decimal } from "./format.js";
import { sum } from "./plan.js";
import { state } from "./state.js";
import { t } from "./text.js";

export const limitsOf = (heat) => state.plan.limits?.[heat.alloy];
export const elementsOf = (limits) => [...new Set(Object.keys(limits).flatMap((name) => name.split("+")))];
export const perCent = (value) => (value == null ? "" : decimal(value, value < 1 ? 3 : 2));
export const range = ([least, most]) => (least ? `${decimal(least, 4)}–` : "≤ ") + decimal(most, 4);

/** The latest figure for a limit. A sample may leave out an element that an earlier one showed to be off. */
function measured(heat, name) {
  const latest = (symbol) => heat.samples.findLast(({ analysis }) => symbol in analysis)?.analysis[symbol] ?? 0;
  return sum(name.split("+"), latest);
}

/** What the last sample shows to be outside its limits, such as "Cr 17.2 low". */
export function offLimits(heat) {
  const { low, high } = heat.samples.at(-1);
  const told = (key) => (name) => t(key, { name, value: decimal(measured(heat, name), 4) });
  return [...low.map(told("charge.low")), ...high.map(told("charge.high"))].join(", ");
}

export function whyNot({ reason, limits, mends }) {
  const words = (mend) => t(`charge.mend.${mend.key}`, { name: mend.name, value: decimal(mend.value, 6) });
  const ways = mends.map((way) => way.map(words).join(t("charge.and"))).join(t("charge.or"));
  return [t(`charge.why.${reason}`, { limits: limits.join(", ") }), ways && t("charge.mends", { ways })].join(" ");
}

/** The question before a pour goes on record. A sample may have come since the form was opened. */
export function offGradeDoubt({ id }) {
  const heat = state.plan.heatById.get(id);
  return heat?.off_grade && t("charge.pour_anyway", { off: offLimits(heat) });
}

/** Whether a planned heat's sheet counts on a material that is still to be bought. */
export function isShort(heat, name) {
  const { shortages, heatById } = state.plan;
  const first = heat.status === "planned" && shortages?.find((each) => each.name === name);
  return Boolean(first) && Date.parse(heatById.get(first.heat_id)?.start) <= Date.parse(heat.start);
}
