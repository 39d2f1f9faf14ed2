// What the melter reports: a sample's analysis, and a count of stock.

import { elementsOf, limitsOf, range } from "../charge-words.js";
import { h } from "../dom.js";
import { kg } from "../format.js";
import { heatName } from "../marks.js";
import { send } from "../press.js";
import { t } from "../text.js";
import { form, numberField } from "./dialog.js";

// A figure this many times beyond its limit is more likely a slipped decimal mark than a bath.
const SLIP = 5;

export function reportSample(heat) {
  const limits = limitsOf(heat);
  const given = (values) => Object.entries(values).filter(([, value]) => value != null);
  const isSlip = ([name, value]) => limits[name] && (value > limits[name][1] * SLIP || value < limits[name][0] / SLIP);
  const doubts = (values) =>
    given(values)
      .filter(isSlip)
      .map(([name, value]) => t("charge.slip", { name, value, range: range(limits[name]) }));
  const action = ({ bath_kg, ...figures }) => {
    if (!given(figures).length) throw new Error(t("charge.sample.empty"));
    return send({ type: "heat.sampled", heat_id: heat.id, analysis: Object.fromEntries(given(figures)), bath_kg });
  };
  const label = (name) => [h("b", name), " ", limits[name] && range(limits[name])];
  form(
    { title: heatName(heat), submit: t("charge.sample.submit"), action, doubts },
    h("p", t("charge.sample.words")),
    h(
      ".elements",
      elementsOf(limits).map((name) => numberField(name, { label: label(name) })),
    ),
    numberField("bath_kg", { label: t("charge.bath_kg") }),
  );
}

export function countStock({ name, stock_kg: booked }) {
  const action = ({ stock_kg }) => send({ type: "material.counted", name, stock_kg });
  form(
    { title: name, submit: t("charge.count.submit"), action },
    h("p", booked == null ? t("charge.count.first") : t("charge.count.words", { kg: kg(booked) })),
    numberField("stock_kg", { label: t("charge.count.kg"), required: true }),
  );
}
