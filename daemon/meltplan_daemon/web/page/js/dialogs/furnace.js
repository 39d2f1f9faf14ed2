// Reporting a furnace down or derated, now or for later.

import { h } from "../dom.js";
import { send } from "../press.js";
import { t } from "../text.js";
import { field, fields, form, numberField } from "./dialog.js";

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
