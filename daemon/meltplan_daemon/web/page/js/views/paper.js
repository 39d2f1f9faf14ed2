// What the printable views share: a choice of day, and a heading that says which revision the paper shows.

import { button, h } from "../dom.js";
import { clock, dateOf, longDate, shortDate } from "../format.js";
import { icon } from "../icons.js";
import { state } from "../state.js";
import { t } from "../text.js";
import { revisionName } from "../wording.js";

export function paperTools(view, dates, chosen, ...more) {
  const link = (href, words, current) => h("a", { href, "aria-current": current && "true" }, words);
  const views = ["moulding", "sheets"].map((name) =>
    link(`#${name}/${chosen ?? ""}`, t(`view.${name}`), name === view),
  );
  const days = dates.map((date) => link(`#${view}/${date}`, shortDate(date), date === chosen));
  const showsAllDays = view === "moulding" && !state.plan.moulding_state;
  return h(
    ".toolbar",
    h("nav.choices", views),
    dates.length > 0 && h("nav.choices", showsAllDays && link("#moulding", t("paper.all_days"), !chosen), days),
    h(".spacer"),
    more,
    button(".primary", () => print(), icon("print"), t("paper.print")),
  );
}

export function sheetHead(title, date, totals) {
  const { plant, made_at: madeAt } = state.plan;
  return h(
    "header",
    h("", h("small", title), h("h2", longDate(date)), h("p", totals.join(" · "))),
    h(
      ".source",
      h("b", revisionName(state.plan)),
      h("span", `${shortDate(dateOf(madeAt))} ${clock(madeAt)}`),
      h("span", plant),
    ),
  );
}
