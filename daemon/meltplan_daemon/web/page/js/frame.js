// What surrounds every view: the bar, and the warnings that say when the screen cannot be trusted.

import { askForName, askForToken } from "./dialogs/token.js";
import { button, h } from "./dom.js";
import { hasToken } from "./api.js";
import { clock, shortDate, today, when } from "./format.js";
import { icon } from "./icons.js";
import { show } from "./links.js";
import { address, isWall, mayAct, now, ownName, state, update } from "./state.js";
import { LANGUAGES, language, t, useLanguage } from "./text.js";
import { revisionName } from "./wording.js";

/** The gravest thing that is wrong, if anything is. */
export function trouble() {
  return state.link === "lost" ? "lost" : state.link === "live" ? state.troubles[0] : undefined;
}

export function bar(tabs, tab) {
  const link = (name) => h("a", { href: `#${name}`, "aria-current": name === tab && "page" }, t(`view.${name}`));
  const other = Object.keys(LANGUAGES).find((name) => name !== language);
  const tool = (shape, label, onclick, ...words) =>
    h("button.plain", { type: "button", onclick, title: label, "aria-label": label }, icon(shape), words);
  const known = state.about && state.heardAt;
  return [
    h(".brand", h("img", { src: "page/icon.svg", alt: "" }), h("b", "meltplan"), h("span", state.about?.plant)),
    h("nav", !isWall && tabs.map(link)),
    h(
      ".tools",
      state.about && liveness(),
      !isWall && state.plan && tool("history", t("events.title"), () => show("events")),
      mayAct() && tool("person", t("name.title"), askForName, ownName() && h("span.own-name", ownName())),
      !isWall && h("button.plain", { type: "button", lang: other, onclick: () => speak(other) }, LANGUAGES[other]),
      !isWall && state.about && (hasToken() || !state.about.may_act) && tool("lock", t("token.title"), askForToken),
    ),
    known && h(".clock", h("span", shortDate(today())), h("time", clock(now()))),
  ];
}

function speak(name) {
  localStorage.setItem("language", name);
  address.delete("lang");
  history.replaceState(null, "", `${location.pathname}${String(address) && "?"}${address}${location.hash}`);
  useLanguage(name);
  update();
}

function liveness() {
  const kind = trouble()
    ? "not_live"
    : state.plan?.stale
      ? "replanning"
      : state.link === "live"
        ? "live"
        : "connecting";
  const revision = state.plan && h("span", revisionName(state.plan));
  return h(`.liveness.${kind}`, h("i"), h("b", t(`link.${kind}`)), revision);
}

export const warnings = () => [troubleWarning(), plantWarning()];

const banner = (name, mild, words) =>
  h(
    ".warning",
    { class: mild && "mild", "data-trouble": name },
    icon("warning"),
    h("b", t(`trouble.${name}`)),
    h("span", words.filter(Boolean).join(" ")),
  );

// The crew can do nothing about a plant file, so a wall is spared this.
const plantWarning = () =>
  state.plantRefused &&
  !isWall &&
  banner("plant_refused", true, [t("trouble.plant_refused.means"), state.plantRefused]);

function troubleWarning() {
  const name = trouble();
  if (!name) return null;
  const since =
    name === "lost" && state.about && state.heardAt && t("trouble.last_heard", { time: when(state.heardAt) });
  const mild = ["worker_compiling", "no_plan"].includes(name);
  return banner(name, mild, [t(`trouble.${name}.means`), since]);
}

export function emptyState(title, words, ...more) {
  return h(".empty", h("img", { src: "page/icon.svg", alt: "" }), h("h2", title), h("p", words), more);
}

export function withoutPlan() {
  if (state.link !== "locked") return emptyState(t("waiting.title"), t("waiting.words"));
  const words = t(hasToken() ? "token.wrong" : "token.needed");
  return emptyState(t("token.title"), words, button(".primary", askForToken, icon("lock"), t("token.enter")));
}
