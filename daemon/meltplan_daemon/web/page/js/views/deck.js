// The melt deck: for each furnace, the heat now and next, to be read from across the shop.

import { limitsOf } from "../charge-words.js";
import { reportSample } from "../dialogs/charge.js";
import { reportBack, reportDown } from "../dialogs/furnace.js";
import { showHeat } from "../dialogs/heat.js";
import { reportScrap } from "../dialogs/order.js";
import { isNear, reportFailed, reportOther, reportPoured, reportStarted } from "../dialogs/reports.js";
import { button, h, setVars } from "../dom.js";
import { clock, duration, kg, when } from "../format.js";
import { icon } from "../icons.js";
import { badge, heatBadges, meltKg, notesOn, statusOf } from "../marks.js";
import { goneIn } from "../plan.js";
import { address, isWall, mayAct, now, state } from "../state.js";
import { number, t } from "../text.js";
import { causes, effects, firmCause, outage } from "../wording.js";
import { deckCharge } from "./charge-blocks.js";
import { mouldsNotice } from "./firm.js";
import { question } from "./questions.js";

const PAGE_MS = 8000;
const LABEL_ROWS = 0.55;
const SOON_MS = 12 * 3_600_000;
const FRESH_MS = 10 * 60_000;
const SMALLEST_PX = 15;

export function deck() {
  const wanted = address.get("furnaces")?.split(",");
  const chosen = state.plan.furnaces.filter((furnace) => wanted?.includes(furnace.id));
  const furnaces = chosen.length ? chosen : state.plan.furnaces;
  const { columns, rows, size } = bestGrid(furnaces.length);
  const fits = isWall || (size >= SMALLEST_PX && innerWidth > innerHeight);
  const layout = { class: [fits && "fits", fits && rows > 1 && "dense"], vars: { columns, rows, size: `${size}px` } };
  return h(".deck", layout, question(), mouldsNotice(), h(".furnaces", furnaces.map(furnaceCard)), latestChange());
}

/** The grid that shows every furnace on one screen in the largest type. */
function bestGrid(count) {
  const grids = Array.from({ length: count }, (_, index) => {
    const rows = index + 1;
    const columns = Math.ceil(count / rows);
    const [wide, tall] = rows === 1 ? [23.5, 45] : [24, 31];
    return { columns, rows, size: Math.floor(Math.min(innerWidth / columns / wide, innerHeight / rows / tall)) };
  });
  return grids.sort((a, b) => b.size - a.size)[0];
}

function furnaceCard(furnace) {
  const heats = state.plan.heats.filter((heat) => heat.furnace === furnace.id);
  const started = heats.filter((heat) => heat.status === "started");
  const [first, second, ...later] = [...started.slice(-1), ...heats.filter((heat) => heat.status === "planned")];
  const before = started.at(-2) ?? heats.findLast((heat) => ["poured", "failed"].includes(heat.status));
  const melting = started.length > 0;
  return h(
    "section.furnace",
    { class: [furnace.status, melting && "melting"], "data-furnace": furnace.id },
    cardHead(furnace, melting),
    h(
      ".slot.first",
      outages(furnace),
      first ? heatPanel(first, melting ? "now" : "next", deckCharge(first)) : h("p.nothing", t("deck.nothing")),
      mayAct() && reports(furnace, first, before),
    ),
    h(
      ".slot.second",
      second ? heatPanel(second, melting ? "next" : "then") : first && h("p.nothing", t("deck.no_more")),
    ),
    h("footer", before && lastHeat(before), later.length > 0 && h("span.later", t("deck.later", { n: later.length }))),
  );
}

function cardHead(furnace, melting) {
  const kind = furnace.status === "down" ? "down" : melting ? "melting" : furnace.status === "up" ? "idle" : "derated";
  const shape = { down: "cross", melting: "flame", idle: "pause", derated: "warning" }[kind];
  return h(
    "header",
    h("h2", furnace.id),
    h(
      ".condition",
      h(`b.${kind}`, icon(shape), t(`furnace.${kind}`)),
      h("span", t("deck.holds", { kg: furnace.capacity_kg })),
    ),
    mayAct() && furnace.status !== "up" && button(".good", () => reportBack(furnace), icon("power"), t("act.back")),
    mayAct() && furnace.status !== "down" && button("", () => reportDown(furnace), icon("power"), t("act.down")),
  );
}

function outages(furnace) {
  const relevant = (each) => Date.parse(each.from) < now() + SOON_MS && !(Date.parse(each.until) <= now());
  const words = (each) =>
    Date.parse(each.from) > now() ? t("outage.coming", { from: when(each.from), outage: outage(each) }) : outage(each);
  return furnace.outages
    .filter(relevant)
    .slice(0, 2)
    .map((each) => h("p.outage", icon("warning"), h("span", words(each))));
}

function heatPanel(heat, place, charge) {
  const { plan } = state;
  return h(
    "article.heat",
    { class: heat.status, "data-heat": heat.id, onclick: () => showHeat(heat.id) },
    h(".caption", h("b", t(`deck.${place}`)), h("span", heat.id), h(".badges", heatBadges(heat))),
    h(
      ".headline",
      h("h3", { vars: { letters: heat.alloy.length } }, heat.alloy),
      h(".melt", meltKg(heat), h("small", "kg")),
    ),
    timing(heat),
    notesOn(heat),
    charge,
    h(".pieces", h("ul", plan.lines(heat).map(pieceLine)), h(".page")),
  );
}

function timing(heat) {
  const [start, end] = [heat.start, heat.end].map(Date.parse);
  if (heat.status === "started") {
    const done = Math.min(Math.max((now() - start) / (end - start), 0), 1).toFixed(3);
    const left = now() < end ? t("deck.pour_in", { time: duration(end - now()) }) : t("deck.pour_now");
    return h(
      ".timing",
      h("time", when(heat.start)),
      h(".progress", { vars: { done } }),
      h("time", clock(heat.end)),
      h("span", left),
    );
  }
  const wait = start - now();
  const words = wait <= 0 ? t("deck.start_now") : wait < SOON_MS && t("deck.start_in", { time: duration(wait) });
  return h(".timing", icon("clock"), h("time", when(heat.start)), h("span", { class: wait <= 0 && "due" }, words));
}

function pieceLine({ order, quantity }) {
  const urgent = order.priority === "urgent";
  return h(
    "li",
    { class: urgent && "urgent" },
    h("b", `${number(quantity)}×`),
    h("span.part", urgent && icon("bolt"), order.part || order.order_id),
    h("span.order", order.part && order.order_id),
    h("span.weight", kg(order.weight_kg)),
  );
}

function reports(furnace, heat, before) {
  const report = (name, shape, action, possible, kind) =>
    h(
      "button",
      { type: "button", class: possible && kind, disabled: !possible, onclick: action },
      icon(shape),
      t(name),
    );
  const planned = heat?.status === "planned";
  return h(
    ".reports",
    report(
      "act.started",
      "play",
      () => reportStarted(heat),
      planned || heat?.assumed,
      planned && isNear(heat) && "primary",
    ),
    heat && limitsOf(heat) && report("charge.sample", "drop", () => reportSample(heat), true),
    report("act.poured", "check", () => reportPoured(heat), heat, !planned && "primary"),
    report("act.failed", "cross", () => reportFailed(heat), heat),
    report("act.scrap", "trash", () => reportScrap(before?.pieces[0]?.order_id), true),
    report("act.other", "swap", () => reportOther(furnace.id), true),
  );
}

function lastHeat(heat) {
  const shape = { poured: "check", failed: "cross", started: "warning" }[heat.status];
  const words = `${heat.id} ${heat.alloy} · ${heat.status === "started" ? t("deck.unreported") : statusOf(heat)}`;
  return button(`.plain.${heat.status}`, () => showHeat(heat.id), icon(shape), h("span", words));
}

function latestChange() {
  const { plan } = state;
  const change = plan.last_change;
  if (plan.isFirst) {
    const words = change
      ? t("deck.first_plan", { n: plan.heats.length, time: when(change.made_at) })
      : t("deck.no_heats");
    return h(".latest", h("p", words));
  }
  const gone = goneIn(change).sort((a, b) => Date.parse(a.start) - Date.parse(b.start));
  const told = effects(change).map(([kind, words]) =>
    badge(kind === "removed" ? "gone" : "changed", { added: "spark", removed: "cross", retimed: "swap" }[kind], words),
  );
  return h(
    ".latest",
    { class: now() - Date.parse(change.made_at) < FRESH_MS && "fresh" },
    h(".stamp", h("span", t("deck.changed")), h("time", when(change.made_at))),
    h(
      ".story",
      h(
        "p",
        causes(change)
          .map(([words]) => words)
          .join(" · "),
      ),
      gone.length > 0 && dropped(gone),
    ),
    h(".badges", told),
  );
}

/** The heats come before their causes, so that a line too long for the screen loses the causes first. */
function dropped(heats) {
  const changes = heats.map((heat) => state.plan.firmChangeById.get(heat.id)).filter(Boolean);
  return h(
    ".dropped",
    h("b", t("deck.dropped")),
    heats.map((heat) => [" ", h("s", `${heat.id} ${heat.furnace} ${heat.alloy}`)]),
    changes.length > 0 && h("span", [...new Set(changes.map(firmCause))].join(" · ")),
  );
}

/** Nobody can scroll a wall, so a list too long for its place shows itself a page at a time. */
export function turnPages(view) {
  // All are measured before any is changed, so that the browser lays the page out once.
  const lists = [...view.querySelectorAll(".fits .pieces:has(li)")].map((place) => {
    const list = place.firstChild;
    const across = getComputedStyle(list).gridTemplateColumns.split(" ").length;
    const rowHeight = list.firstChild.getBoundingClientRect().height;
    return { place, across, rowHeight, count: list.children.length, room: (place.clientHeight + 1) / rowHeight };
  });
  for (const { place, across, rowHeight, count, room } of lists) {
    const rows = Math.ceil(count / across);
    if (rows <= room) continue;
    const shown = Math.max(Math.floor(room - LABEL_ROWS), 1);
    const top = Math.min((Math.floor(now() / PAGE_MS) % Math.ceil(rows / shown)) * shown, rows - shown);
    setVars(place, { above: `${top * rowHeight}px`, below: `${(rows - top - shown) * rowHeight}px` });
    const last = Math.min((top + shown) * across, count);
    place.lastChild.textContent = t(place.lastChild.dataset.text ?? "deck.page", {
      first: top * across + 1,
      last,
      count,
    });
  }
}
