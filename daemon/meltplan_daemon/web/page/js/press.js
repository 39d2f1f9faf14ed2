// Turning a press into an event that counts once, and telling what became of it.

import { Failure, call, sleep } from "./api.js";
import { button, h } from "./dom.js";
import { icon } from "./icons.js";
import { ownName } from "./state.js";
import { t } from "./text.js";
import { cause, refusal } from "./wording.js";

const DOUBLE_PRESS_MS = 2000;
const UNANSWERED_MS = 60_000;
const TOAST_MS = 4000;
const UNDO_MS = 15_000;

let last = {};

/** Send an event, or a list of them as one press, and wait for the outcome. It throws if any is refused. */
export async function send(sent) {
  const events = [sent].flat();
  // The same event again is the same press while the first is under way, just done, or of unknown fate.
  const key = JSON.stringify(events);
  if (last.key !== key || performance.now() > last.until) last = { key, ids: events.map(freshId) };
  const press = Object.assign(last, { until: Infinity, tries: (last.tries ?? 0) + 1 });
  const json = events.map((event, index) => ({ ...event, id: press.ids[index], by: sender() }));
  let outcomes;
  try {
    ({ outcomes } = await call("api/events", { json: json.length > 1 ? json : json[0], query: { wait: 3 } }));
  } finally {
    press.until = performance.now() + (outcomes && !outcomes.some(isQueued) ? DOUBLE_PRESS_MS : UNANSWERED_MS);
  }
  const refused = outcomes.find(isRefused);
  if (!press.told && !outcomes.every(isRefused)) {
    press.told = true;
    tell(events, press, outcomes);
  }
  if (refused) throw new Failure(refusal(refused.reason), 422);
}

const isQueued = (outcome) => outcome.status === "queued";
const isRefused = (outcome) => outcome.status === "rejected";
const sender = () => ownName() ?? t("name.none", { view: t(`view.${document.body.dataset.view}`) });

/** Take these events back, the last first. Each is named by its id or its stream id. */
export const undo = (...targets) => send(targets.reverse().map((target) => ({ type: "event.undone", target })));

/** For a button outside any form, which has nowhere else to show a failure. */
export const orToast = (action) => () => action().catch((failure) => toast("bad", failure.message));

async function tell(events, { ids, tries }, outcomes) {
  if (outcomes.some(isQueued)) {
    const waiting = toast("wait", t("press.queued", { what: inWords(events) }));
    for (const [index, outcome] of outcomes.entries()) outcomes[index] = await settled(outcome);
    waiting.remove();
    const refused = outcomes.find(isRefused);
    if (refused) toast("bad", `${inWords(events)}. ${refusal(refused.reason)}`);
  }
  // The daemon ignores a second try at a press that it has applied, which is no reason to say that nothing happened.
  const counts = ({ status }) => status === "applied" || (status === "ignored" && tries > 1);
  const taken = (_, index) => counts(outcomes[index]);
  if (!events.some(taken)) return outcomes.some(isRefused) || toast("good", t("press.no_change"));
  const takeBack = !events[0].type.startsWith("event.") && orToast(() => undo(...ids.filter(taken)));
  toast("good", inWords(events.filter(taken)), takeBack);
}

async function settled(outcome) {
  const lost = { status: "rejected", reason: t("press.lost") };
  while (isQueued(outcome)) {
    await sleep(1000);
    outcome = await call(`api/events/${outcome.stream_id}`).catch(({ status }) => (status === 404 ? lost : outcome));
  }
  return outcome;
}

function inWords([first, ...more]) {
  if (first.type === "event.undone") return t("undo.done");
  const words = cause({ type: first.type, facts: first });
  return more.length ? `${words}, ${t("answer.and_more", { n: more.length })}` : words;
}

/** Good news goes by itself, or when more comes. A refusal stays until someone has seen it. */
export function toast(kind, text, takeBack) {
  const toasts = document.getElementById("toasts");
  const isReplaced = (other) => other.textContent === text || (kind === "good" && other.matches(".good"));
  [...toasts.children].filter(isReplaced).forEach((other) => other.remove());
  const close = button(".plain", () => element.remove(), icon("cross"));
  close.ariaLabel = t("close");
  const sign = icon({ good: "check", wait: "clock", bad: "warning" }[kind]);
  const undoButton = takeBack && button(".undo", takeBack, icon("undo"), t("undo"));
  const element = h(`.toast.${kind}`, sign, h("span", text), kind === "good" ? undoButton : close);
  toasts.append(element);
  if (kind === "good") setTimeout(() => element.remove(), takeBack ? UNDO_MS : TOAST_MS);
  return element;
}

// crypto.randomUUID is missing from pages served over plain HTTP.
export const freshId = () =>
  `display-${[...crypto.getRandomValues(new Uint32Array(3))].map((n) => n.toString(36)).join("")}`;
