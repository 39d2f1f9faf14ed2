// What surrounds every view: the bar, and the warnings that say when the screen cannot be trusted.

import { askForToken } from "./dialogs/token.js";
import { button, h } from "./dom.js";
import { hasToken } from "./api.js";
import { clock, shortDate, today, when } from "./format.js";
import { icon } from "./icons.js";
import { address, isWall, now, state, update } from "./state.js";
import { LANGUAGES, language, t, useLanguage } from "./text.js";
import { revisionName } from "./wording.js";

/** The gravest thing that is wrong, if anything is. */
export function trouble() {
  return state.link === "lost" ? "lost" : state.link === "live" ? state.troubles[0] : undefined;
}

export function bar(tabs, tab) {
  const link = (name) => h("a", { href: `#${name}`, "aria-current": name === tab && "page" }, t(`view.${name}`));
  const other = Object.keys(LANGUAGES).find((name) => name !== language);
  const token = { type: "button", onclick: askForToken, title: t("token.title"), "aria-label": t("token.title") };
  const known = state.about && state.heardAt;
  return [
    h(".brand", h("img", { src: "page/icon.svg", alt: "" }), h("b", "meltplan"), h("span", state.about?.plant)),
    h("nav", !isWall && tabs.map(link)),
    h(
      ".tools",
      state.about && liveness(),
      !isWall && h("button.plain", { type: "button", lang: other, onclick: () => speak(other) }, LANGUAGES[other]),
      !isWall && state.about && (hasToken() || !state.about.may_act) && h("button.plain", token, icon("lock")),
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

export function warnings() {
  const name = trouble();
  if (!name) return null;
  const since =
    name === "lost" && state.about && state.heardAt && t("trouble.last_heard", { time: when(state.heardAt) });
  const mild = ["worker_compiling", "no_plan"].includes(name);
  return h(
    ".warning",
    { class: mild && "mild", "data-trouble": name },
    icon("warning"),
    h("b", t(`trouble.${name}`)),
    h("span", [t(`trouble.${name}.means`), since].filter(Boolean).join(" ")),
  );
}

export function emptyState(title, words, ...more) {
  return h(".empty", h("img", { src: "page/icon.svg", alt: "" }), h("h2", title), h("p", words), more);
}

export function withoutPlan() {
  if (state.link !== "locked") return emptyState(t("waiting.title"), t("waiting.words"));
  const words = t(hasToken() ? "token.wrong" : "token.needed");
  return emptyState(t("token.title"), words, button(".primary", askForToken, icon("lock"), t("token.enter")));
}
