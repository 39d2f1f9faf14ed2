// Choosing the view from the address, and keeping it drawn.

import { keepToken } from "./api.js";
import { DIALOGS, VIEWS } from "./contents.js";
import { patch } from "./dom.js";
import { bar, trouble, warnings, withoutPlan } from "./frame.js";
import { nameDialogs } from "./links.js";
import { follow, reconnect } from "./live.js";
import { state, watch } from "./state.js";
import { t } from "./text.js";

const tabs = () => Object.keys(VIEWS).filter((name) => !VIEWS[name].under && (VIEWS[name].wanted?.() ?? true));
const [barPlace, warningPlace, viewPlace] = ["bar", "warnings", "view"].map((id) => document.getElementById(id));

function draw() {
  const [asked, argument] = location.hash.slice(1).split("/");
  const name = Object.hasOwn(VIEWS, asked) ? asked : "deck";
  const view = VIEWS[name];
  if (document.body.dataset.view !== name) viewPlace.replaceChildren();
  document.body.dataset.view = name;
  document.body.classList.toggle("dark", name === "deck");
  document.body.classList.toggle("adrift", ["lost", "no_redis", "no_daemon"].includes(trouble()));
  document.title = [t(`view.${name}`), state.about?.plant, "meltplan"].filter(Boolean).join(" · ");
  patch(barPlace, bar(tabs(), view.under ?? name));
  patch(warningPlace, warnings());
  patch(viewPlace, state.plan && state.heardAt ? view.draw(argument) : withoutPlan());
  view.then?.(viewPlace);
}

/** A screen with no keyboard is given its token after a #, which a browser sends to no server. */
function takeToken() {
  const [found, view, token] = /^#(?:(.*?)&)?token=(.+)$/.exec(location.hash) ?? [];
  if (found) {
    keepToken(token);
    history.replaceState(null, "", `#${view ?? "deck"}`);
  }
  return found;
}

nameDialogs(DIALOGS);
takeToken();
watch(draw);
addEventListener("resize", draw);
addEventListener("hashchange", () => {
  if (takeToken()) reconnect();
  scrollTo(0, 0);
  draw();
});
setInterval(() => state.link !== "live" && draw(), 2000); // while live, each word from the server redraws
document.fonts.addEventListener("loadingdone", draw);
draw();
follow();
