// Reporting a furnace down or derated, now or for later, and reporting it back.

import { button, h } from "../dom.js";
import { orToast, send } from "../press.js";
import { now, state } from "../state.js";
import { t } from "../text.js";
import { outage } from "../wording.js";
import { attempt, choice, field, fields, form, numberField, open } from "./dialog.js";

export const furnaceChoice = (value, more) =>
  choice(
    "furnace",
    state.plan.furnaces.map(({ id }) => [id, id]),
    { value, ...more },
  );

export const outageFields = () => [
  field("from", { type: "datetime-local" }),
  field("until", { type: "datetime-local" }),
  numberField("capacity_kg", { wide: true }),
];

export function outageEvent(furnace, { from, until, capacity_kg, reason }) {
  const status = capacity_kg === null ? "down" : "derated";
  return { type: "furnace.status", furnace, status, from, until, capacity_kg, reason };
}

export function reportDown({ id }) {
  form(
    {
      title: t("down.title", { furnace: id }),
      submit: t("down.submit"),
      danger: true,
      action: (values) => send(outageEvent(id, values)),
    },
    h("p", t("down.words")),
    fields(field("reason", { wide: true }), outageFields()),
  );
}

/** With several outages in force, the crew says which one is over. The others stand. */
export function reportBack({ id, outages }) {
  const back = (ended) => () =>
    send({ type: "furnace.status", furnace: id, status: "up", ends: ended?.from, capacity_kg: ended?.capacity_kg });
  const inForce = outages.filter((each) => Date.parse(each.from) <= now() && !(Date.parse(each.until) <= now()));
  if (inForce.length < 2) return orToast(back(inForce[0]))();
  const line = (each) =>
    h(
      "li",
      h("p", outage(each)),
      button("", () => attempt(back(each)), t("back.end")),
    );
  open(t("back.title", { furnace: id }), h("ul.list.events", inForce.map(line)));
}
