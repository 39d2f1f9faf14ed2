// The history of events: what was said, by whom and when, each with a way to take it back.

import { call } from "../api.js";
import { button, h } from "../dom.js";
import { icon } from "../icons.js";
import { orToast, undo } from "../press.js";
import { mayAct } from "../state.js";
import { t } from "../text.js";
import { cause, warning, whoAndWhen } from "../wording.js";
import { attempt, open } from "./dialog.js";

const PAGE = 40;

const fetchLines = async (query) => (await call("api/history", { query: { limit: PAGE, ...query } })).lines;

export const showEvents = orToast(async () => {
  let lines = await fetchLines();
  const list = eventList(lines);
  const older = async () => {
    lines = await fetchLines({ before: lines.at(-1).number });
    list.append(...lines.map(eventLine));
    more.hidden = lines.length < PAGE;
  };
  const more = button(".plain", () => attempt(older, { stay: true }), t("events.older"));
  more.hidden = lines.length < PAGE;
  open(t("events.title"), lines.length ? list : h("p.soft", t("week.no_history")), more);
});

const eventList = (lines) => h("ul.list.events", lines.map(eventLine));

/** An order's own history, from its causes. What was undone shows from the undoing that came after it. */
export function orderHistory(causes) {
  const line = (each) => {
    const undone = causes.find(({ facts }) => facts.undid && [each.id, each.stream_id].includes(facts.target));
    const target = each.stream_id;
    return { ...each, undone, target, can_undo: target && !undone && !each.type.startsWith("event.") };
  };
  return eventList(causes.map(line).reverse());
}

function eventLine(line) {
  return h(
    "li",
    { class: line.undone && "undone" },
    h(
      "",
      h("p.what", cause(line)),
      line.warnings?.map((each) => h("p.doubt", icon("warning"), warning(each))),
      h("small", whoAndWhen(line), line.ignored && ` · ${t("events.ignored")}`, line.undone && ` · ${undoneBy(line)}`),
    ),
    mayAct() && line.can_undo && button(".small", () => attempt(() => undo(line.target)), icon("undo"), t("undo")),
  );
}

const undoneBy = ({ undone }) => `${t("undo.done")}: ${whoAndWhen(undone)}`;
