// Reports that cannot be right as they stand. They are on record, and stay on every screen until someone answers.

import { button, h } from "../dom.js";
import { icon } from "../icons.js";
import { show } from "../links.js";
import { wantQuestions } from "../live.js";
import { orToast, send, undo } from "../press.js";
import { isWall, mayAct, state } from "../state.js";
import { t } from "../text.js";
import { cause, warning, whoAndWhen } from "../wording.js";

/** The latest one, unless it only corrects what the clock assumed. Answering it brings up the next. */
export function question() {
  wantQuestions();
  const onlyGuesses = (line) => line.warnings.every(({ code }) => code === "gave_way");
  const [line, ...more] = [...state.questions].sort((a, b) => onlyGuesses(a) - onlyGuesses(b));
  if (!line) return null;
  const confirm = orToast(() => send({ type: "event.confirmed", target: line.target }));
  return h(
    ".notice.question",
    { role: "alert" },
    icon("warning"),
    h(
      "p",
      h("b", t("question.title"), " ", line.warnings.map(warning).join(" ")),
      h("small", `${cause(line)} · ${whoAndWhen(line)}`),
    ),
    !isWall && more.length > 0 && button(".link", () => show("events"), t("answer.and_more", { n: more.length })),
    mayAct() &&
      line.target && [
        line.can_undo &&
          button(
            "",
            orToast(() => undo(line.target)),
            icon("undo"),
            t("undo"),
          ),
        button("", confirm, icon("check"), t("question.confirm")),
      ],
  );
}
