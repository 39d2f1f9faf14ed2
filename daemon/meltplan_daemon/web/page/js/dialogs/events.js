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

/** Lines of the plant's history, or of an order's. */
export const eventList = (lines) => h("ul.list.events", lines.map(eventLine));

function eventLine(line) {
  const target = line.target ?? line.stream_id;
  const canUndo = line.can_undo ?? (target && !line.undone && line.type !== "event.undone");
  return h(
    "li",
    { class: line.undone && "undone" },
    h(
      "",
      h("p.what", cause(line)),
      line.warnings?.map((each) => h("p.doubt", icon("warning"), warning(each))),
      h("small", whoAndWhen(line), line.ignored && ` · ${t("events.ignored")}`, line.undone && ` · ${undoneBy(line)}`),
    ),
    mayAct() && canUndo && button(".small", () => attempt(() => undo(target)), icon("undo"), t("undo")),
  );
}

const undoneBy = ({ undone }) => (undone.at ? `${t("undo.done")}: ${whoAndWhen(undone)}` : t("undo.done"));
