// Overtime, other hours or a day off, for one date.

import { h } from "../dom.js";
import { clock, today } from "../format.js";
import { send } from "../press.js";
import { state } from "../state.js";
import { t } from "../text.js";
import { choice, field, fields, form } from "./dialog.js";

export function changeHours(date = today()) {
  const { shifts } = state.plan;
  const shift = shifts.find((each) => each.date === date) ?? shifts[0];
  const hours = fields(
    field("shift_start", { type: "time", required: true, value: shift && clock(shift.start) }),
    field("shift_end", { type: "time", required: true, value: shift && clock(shift.end) }),
  );
  const place = h("", hours);
  const onchange = ({ target }) => place.replaceChildren(target.value === "closed" ? "" : hours);
  const kinds = ["open", "closed"].map((kind) => [kind, t(`hours.${kind}`)]);
  const action = ({ day, ...values }) =>
    send({ type: "calendar.changed", ...values, ...(day === "closed" && { closed: true }) });
  form(
    { title: t("hours.title"), submit: t("hours.submit"), action },
    h("p", t("hours.words")),
    fields(
      field("date", { type: "date", required: true, value: date, min: today() }),
      choice("day", kinds, { onchange }),
    ),
    place,
  );
}
