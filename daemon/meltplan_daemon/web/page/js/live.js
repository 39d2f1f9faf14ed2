// Following the plan stream for ever. It uses fetch, because EventSource can neither send a token nor notice silence.

import { call, request, sleep } from "./api.js";
import { Plan } from "./plan.js";
import { state, update } from "./state.js";

const SILENCE_MS = 6000; // the server speaks every two seconds
const RETRY_MS = 1000;
const CHANGES_KEPT = 30;

let connection, plantEdition;

export const reconnect = () => connection.abort("asked");

export async function follow() {
  for (;;) {
    connection = new AbortController();
    const failure = await listen(connection).catch((error) => error);
    if (connection.signal.reason === "asked") continue;
    update(
      failure?.status === 401
        ? { link: "locked", about: null, plan: null, changes: [], questions: [] }
        : { link: "lost" },
    );
    await sleep(RETRY_MS);
  }
}

async function listen(controller) {
  const { signal } = controller;
  let watchdog;
  const heard = () => {
    clearTimeout(watchdog);
    watchdog = setTimeout(() => controller.abort(), SILENCE_MS);
  };
  try {
    heard();
    const about = await call("api/about", { signal });
    if (state.about && ["version", "plant"].some((key) => about[key] !== state.about[key])) location.reload();
    state.about = about;
    const response = await request("api/plan/stream", { query: { status: true }, signal });
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    let rest = "";
    for (let chunk; !(chunk = await reader.read()).done;) {
      heard();
      const messages = (rest + chunk.value).split("\n\n");
      rest = messages.pop();
      messages.forEach(take);
    }
  } finally {
    clearTimeout(watchdog);
    controller.abort();
  }
}

function take(message) {
  const lines = message.split("\n");
  const data = lines.find((line) => line.startsWith("data: "))?.slice(6);
  if (!data) return;
  if (lines.includes("event: status")) {
    const { now, troubles, plant_refused: plantRefused, plant_edition: edition } = JSON.parse(data);
    if (plantEdition && edition !== plantEdition) reconnect(); // which asks about the plant again
    plantEdition = edition;
    update({ link: "live", troubles, plantRefused, heardAt: Date.parse(now), heardAtTick: performance.now() });
  } else {
    const plan = new Plan(JSON.parse(data));
    update({ plan, changes: withLatest(state.changes, plan) });
  }
}

function withLatest(changes, { last_change: latest }) {
  const earlier = changes.filter((change) => change.revision < latest?.revision);
  return latest ? [latest, ...earlier].slice(0, CHANGES_KEPT) : [];
}

/** A function for views to call as they draw. It runs `refresh` once for each `version` of the plan. */
function onDemand(version, refresh) {
  let fetched;
  return async () => {
    const wanted = version(state.plan);
    if (fetched === wanted || state.link !== "live") return;
    fetched = wanted;
    try {
      const changes = await refresh();
      if (fetched === wanted) update(changes);
    } catch {
      fetched = undefined; // the next redraw asks again
    }
  };
}

/** The changes before the latest, for the views that list them. A wall of melt decks never asks. */
export const wantHistory = onDemand(
  (plan) => plan.last_change?.revision,
  async () => ({ changes: withLatest(await call("api/changes", { query: { count: CHANGES_KEPT } }), state.plan) }),
);

export const wantQuestions = onDemand(
  (plan) => plan.last_event,
  async () => ({ questions: (await call("api/history", { query: { limit: 1 } })).questions }),
);
