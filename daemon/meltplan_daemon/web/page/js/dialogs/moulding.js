// Reporting moulds that were made, or that broke before they were poured.

import { h } from "../dom.js";
import { isOpen } from "../plan.js";
import { send } from "../press.js";
import { state } from "../state.js";
import { t } from "../text.js";
import { field, fields, form, stepper } from "./dialog.js";

/** `kind` is "made" or "scrapped". Without a line of the list, it asks for the order too. */
export function reportMoulds(kind, line) {
  const scrap = kind === "scrapped";
  const suggest = state.plan.orders.filter(isOpen).map((order) => order.order_id);
  const ofLine = line && !scrap ? { heat_id: line.heat_id } : {};
  const label = t("moulding.moulds");
  form(
    {
      title: t(`moulding.report.${kind}`),
      submit: t(`moulding.submit.${kind}`),
      danger: scrap,
      action: (values) => send({ type: `moulds.${kind}`, ...ofLine, ...values }),
    },
    h("p", t(`moulding.report.${kind}.words`)),
    fields(
      field("order_id", { value: line?.order_id, readonly: Boolean(line), required: true, suggest }),
      h(".field", h("span", label), stepper("moulds", 1, { label, least: 1 })),
      scrap && field("reason", { wide: true }),
    ),
  );
}
