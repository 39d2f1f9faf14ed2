// Reading the heat log. It is not part of the plan, so a view asks for what it shows, and again after each revision.

import { call } from "./api.js";
import { h } from "./dom.js";
import { dayAndMonth } from "./format.js";
import { icon } from "./icons.js";
import { state, update } from "./state.js";
import { t } from "./text.js";

const RETRY_MS = 5_000;

/** A function that gives `{ answer }` or `{ failure }` for a query, or neither until the service has answered. */
export function reader(path, { restMs = 0 } = {}) {
  let held = {};
  let asking = false;
  return (query) => {
    const asked = JSON.stringify(query);
    const { revision } = state.plan;
    const outdated = held.revision !== revision || held.failure;
    const due = held.asked !== asked || (outdated && performance.now() >= held.restsUntil);
    if (due && !asking) {
      asking = true;
      call(path, { query })
        .then(
          (answer) => ({ answer }),
          (failure) => ({ failure }),
        )
        .then((outcome) => {
          held = { asked, revision, restsUntil: performance.now() + (outcome.failure ? RETRY_MS : restMs), ...outcome };
          asking = false;
          update();
        });
    }
    return held.asked === asked ? held : {};
  };
}

/** What stands in for an answer that has not come. */
export const waitingFor = ({ failure }) =>
  failure
    ? h("p.log-note.bad", { role: "alert" }, icon("warning"), failure.message)
    : h("p.log-note", { "aria-busy": "true" }, t("log.loading"));

export const fullDate = (date) => `${dayAndMonth(date)} ${date.slice(0, 4)}`;
export const searchAddress = (text) => `#heat-log/${encodeURIComponent(text)}`;
export const recordAddress = ({ date, id }) => `#heat-record/${date}${encodeURIComponent(id)}`;
export const handover = ({ order_id, quantity }) => t("log.handed_to", { order_id, n: quantity });
export const heatsNamed = (heats) => heats.map(({ id, date }) => `${id} (${fullDate(date)})`).join(", ");

/** An address's argument, even one that was typed with a stray %. */
export function decoded(argument = "") {
  try {
    return decodeURIComponent(argument);
  } catch {
    return argument;
  }
}

/** The other heats that have this number, however old. If the log does not answer, that must not hold up a report. */
export async function holdersOf(heatNumber, heat) {
  const query = { heat_number: heatNumber, limit: 5 };
  const found = await call("api/heats", { query }).catch(() => []);
  return found.filter(({ id, date }) => id !== heat.id || date !== heat.date);
}
