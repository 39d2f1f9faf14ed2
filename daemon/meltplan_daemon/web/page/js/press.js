// Turning a press into an event that counts once, and telling what became of it.

import { Failure, call, sleep } from "./api.js";
import { button, h } from "./dom.js";
import { icon } from "./icons.js";
import { t } from "./text.js";
import { cause, refusal } from "./wording.js";

const DOUBLE_PRESS_MS = 2000;
const UNANSWERED_MS = 60_000;
const TOAST_MS = 4000;

let last = {};

/** Send an event and wait for its outcome. It throws if the event is refused. */
export async function send(event) {
  // The same event again is the same press while the first is under way, just done, or of unknown fate.
  const key = JSON.stringify(event);
  if (last.key !== key || performance.now() > last.until) last = { key, id: freshId() };
  const press = Object.assign(last, { until: Infinity });
  let outcome;
  try {
    [outcome] = (await call("api/events", { json: { ...event, id: press.id }, query: { wait: 3 } })).outcomes;
  } finally {
    press.until = performance.now() + (outcome && outcome.status !== "queued" ? DOUBLE_PRESS_MS : UNANSWERED_MS);
  }
  if (outcome.status === "rejected") throw new Failure(refusal(outcome.reason), 422);
  if (press.told) return;
  press.told = true;
  const what = cause({ type: event.type, facts: event });
  if (outcome.status === "queued") awaitDaemon(outcome, what);
  else toast("good", what);
}

/** For a button outside any form, which has nowhere else to show a failure. */
export const orToast = (action) => () => action().catch((failure) => toast("bad", failure.message));

async function awaitDaemon(outcome, what) {
  const waiting = toast("wait", t("press.queued", { what }));
  while (outcome.status === "queued") {
    await sleep(1000);
    const lost = { status: "rejected", reason: t("press.lost") };
    outcome = await call(`api/events/${outcome.stream_id}`).catch(({ status }) => (status === 404 ? lost : outcome));
  }
  waiting.remove();
  if (outcome.status === "rejected") toast("bad", `${what}. ${refusal(outcome.reason)}`);
  else toast("good", what);
}

/** Good news goes by itself. A refusal stays until someone has seen it. */
export function toast(kind, text) {
  const toasts = document.getElementById("toasts");
  [...toasts.children].find((other) => other.textContent === text)?.remove();
  const close = button(".plain", () => element.remove(), icon("cross"));
  close.ariaLabel = t("close");
  const sign = icon({ good: "check", wait: "clock", bad: "warning" }[kind]);
  const element = h(`.toast.${kind}`, sign, h("span", text), kind !== "good" && close);
  toasts.append(element);
  if (kind === "good") setTimeout(() => element.remove(), TOAST_MS);
  return element;
}

// crypto.randomUUID is missing from pages served over plain HTTP.
const freshId = () => `display-${[...crypto.getRandomValues(new Uint32Array(3))].map((n) => n.toString(36)).join("")}`;
