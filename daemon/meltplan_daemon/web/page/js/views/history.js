// What each revision changed for the floor, and which events caused it.

import { button, h } from "../dom.js";
import { when } from "../format.js";
import { icon } from "../icons.js";
import { show } from "../links.js";
import { wantHistory } from "../live.js";
import { goneIn } from "../plan.js";
import { state, update } from "../state.js";
import { t } from "../text.js";
import { causes, effects, firmCause, revisionName, withdrawal } from "../wording.js";

const SHORT = 4;
let opened = null;
let showAll = false;

export function history() {
  wantHistory();
  const { changes } = state;
  const all = () => {
    showAll = true;
    update();
  };
  return h(
    "section.card.history",
    h(
      "h2",
      t("week.history"),
      button(".link", () => show("events"), t("events.all")),
    ),
    changes.length
      ? h("ol", (showAll ? changes : changes.slice(0, SHORT)).map(entry))
      : h("p.all-well", t("week.no_history")),
    !showAll && changes.length > SHORT && button(".plain.more", all, t("week.more", { n: changes.length - SHORT })),
  );
}

function entry(change) {
  const isOpen = opened === change.revision;
  const toggle = () => {
    opened = isOpen ? null : change.revision;
    update();
  };
  const why = causes(change);
  const summary = effects(change)
    .map(([, words]) => words)
    .join(", ");
  return h(
    "li",
    h(".title", h("b", revisionName(change)), h("time", when(change.made_at))),
    (isOpen ? why : why.slice(0, 3)).map(([words, who]) => h("p", words, " ", who && h("small.soft", `· ${who}`))),
    h("button.link", { type: "button", onclick: toggle, "aria-expanded": String(isOpen) }, summary),
    isOpen && heatsOf(change),
  );
}

function heatsOf(change) {
  // A heat that is no longer in the plan is still described by the later change that removed it.
  const known = new Map([...state.changes.flatMap(goneIn), ...state.plan.heats].map((heat) => [heat.id, heat]));
  const name = (id, heat = known.get(id)) =>
    heat ? `${id} · ${heat.furnace} · ${heat.alloy} · ${when(heat.start)}` : id;
  const withdrawn = new Map(change.withdrawn.map((each) => [each.heat.id, withdrawal(each)]));
  for (const [id, firm] of state.plan.firmChangeById) withdrawn.set(id, firmCause(firm));
  return h(
    "ul.heats",
    change.added.map((id) => h("li", icon("spark"), name(id))),
    change.retimed.map((id) => h("li", icon("swap"), name(id))),
    goneIn(change).map((heat) =>
      h("li", icon("cross"), h("span", h("s", name(heat.id, heat)), " ", withdrawn.get(heat.id))),
    ),
  );
}
