// Firm days: the changes that were made to them all the same, and why a new plant's first days are empty.

import { askForMoulded } from "../dialogs/moulded.js";
import { button, h } from "../dom.js";
import { shortDate, when } from "../format.js";
import { icon } from "../icons.js";
import { mayAct, state } from "../state.js";
import { number, t } from "../text.js";
import { firmCause } from "../wording.js";

export function firmChanges() {
  const changes = [...(state.plan.firm_changes ?? [])].sort((a, b) => Date.parse(b.at) - Date.parse(a.at));
  const entry = (change) => {
    const { id, furnace, alloy, start } = change.heat;
    return h(
      "li",
      h(".title", h("s", [id, furnace, alloy, when(start)].join(" · ")), h("time", when(change.at))),
      h("p", firmCause(change)),
    );
  };
  const title = h("h2", t("firm.changes"), h("span", number(changes.length)));
  return changes.length > 0 && h("section.card.firm-changes", title, h("ol", changes.map(entry)));
}

/** The first ordinary heat, if the firm day before it is empty for want of moulds. Rush work needs no list. */
function firstHeatWithMoulds(plan) {
  const firstDay = plan.shifts.find((shift) => shift.in_horizon)?.date;
  if (plan.firmness(firstDay) !== "firm" || plan.moulding_state.waiting.length) return null;
  if (plan.moulding.some((line) => !line.rush && line.pour_on <= firstDay)) return null;
  const heat = plan.heats.find((each) => !plan.isUrgent(each));
  return heat?.date > firstDay ? heat : null;
}

export function mouldsNotice() {
  const firstHeat = firstHeatWithMoulds(state.plan);
  if (!firstHeat) return null;
  return h(
    ".notice.no-moulds",
    icon("calendar"),
    h("p", h("b", t("moulded.why", { date: shortDate(firstHeat.date) })), " ", t("moulded.how")),
    mayAct() && button("", askForMoulded, t("moulded.title")),
  );
}
