// The floor's reports on a heat: one of the plan's, in its own furnace or another, or one that no plan had.

import { offGradeDoubt } from "../charge-words.js";
import { button, h } from "../dom.js";
import { kg, when } from "../format.js";
import { heatsNamed, holdersOf } from "../heat-log.js";
import { icon } from "../icons.js";
import { heatName } from "../marks.js";
import { isOpen, sum } from "../plan.js";
import { freshId, orToast, send } from "../press.js";
import { now, state } from "../state.js";
import { t } from "../text.js";
import { choice, field, fields, form, stepper } from "./dialog.js";
import { furnaceChoice } from "./furnace.js";

const EARLY_MS = 2 * 3_600_000;
const GRAM = 0.001;

export const isNear = (heat) => Date.parse(heat.start) - now() < EARLY_MS;

const meltedIn = (heat) => furnaceChoice(heat.furnace, { label: t("report.melted_in") });
const ifElsewhere = (heat, furnace) => furnace !== heat.furnace && { furnace };

/** One press is enough, unless the heat is so far off that the press may be a slip. */
export function reportStarted(heat) {
  if (isNear(heat)) orToast(() => send({ type: "heat.started", heat_id: heat.id }))();
  else confirmStarted(heat);
}

export function confirmStarted(heat) {
  const action = ({ furnace }) => send({ type: "heat.started", heat_id: heat.id, ...ifElsewhere(heat, furnace) });
  form(
    { title: heatName(heat), submit: t("started.submit"), action },
    !isNear(heat) && h("p", t("started.early", { time: when(heat.start) })),
    meltedIn(heat),
  );
}

const countLine = (order, quantity) =>
  h(
    "li",
    h("", h("b", order.order_id), h("span", `${order.part} ${kg(order.weight_kg)}`)),
    stepper(`pieces ${order.order_id}`, quantity, { label: order.order_id }),
  );

/** The counts of a form's `countLine`s, as an event's pieces. */
const counted = (values) =>
  Object.entries(values)
    .filter(([name]) => name.startsWith("pieces "))
    .map(([name, quantity]) => ({ order_id: name.slice("pieces ".length), quantity }));

/** A list of counts, and under it a choice that adds an open order. A heat holds one alloy, so the first decides. */
function countList(lines) {
  const list = h(
    "ul.counts",
    lines.map(({ order, quantity }) => countLine(order, quantity)),
  );
  const listed = lines.map(({ order }) => order);
  const adder = h("select", { "aria-label": t("report.add_order") });
  const offer = () => {
    const fits = (order) => isOpen(order) && !listed.some(({ order_id }) => order_id === order.order_id);
    const orders = state.plan.orders.filter((order) => fits(order) && order.alloy === (listed[0] ?? order).alloy);
    const option = ({ order_id, alloy, part }) =>
      h("option", { value: order_id }, [order_id, alloy, part].filter(Boolean).join(" · "));
    adder.replaceChildren(h("option", { value: "" }, `+ ${t("report.add_order")}`), ...orders.map(option));
    adder.hidden = !orders.length;
  };
  adder.onchange = () => {
    const order = state.plan.order(adder.value);
    listed.push(order);
    list.append(countLine(order, order.pieces_per_mould ?? 1));
    offer();
  };
  offer();
  return [list, adder];
}

/** What is worth a second look before a pour goes on record. */
async function pourDoubts(heat, { furnace, heat_number: number, ...counts }) {
  const { plan } = state;
  const load_kg = sum(counted(counts), (line) => line.quantity * plan.order(line.order_id).weight_kg);
  const { capacity_kg } = plan.furnaceById.get(furnace);
  const planned_kg = furnace === heat.furnace && heat.overload_kg ? heat.load_kg : 0;
  const others = number ? await holdersOf(number, heat) : [];
  return [
    offGradeDoubt(heat),
    load_kg > Math.max(capacity_kg, planned_kg) + GRAM && t("report.too_heavy", { load_kg, furnace, capacity_kg }),
    others.length > 0 && t("log.number_taken", { number, heats: heatsNamed(others) }),
  ];
}

export function reportPoured(heat) {
  const action = ({ heat_number, furnace, ...counts }) =>
    send({
      type: "heat.poured",
      heat_id: heat.id,
      heat_number,
      pieces: counted(counts),
      ...ifElsewhere(heat, furnace),
    });
  form(
    { title: heatName(heat), submit: t("poured.submit"), action, doubts: (values) => pourDoubts(heat, values) },
    fields(field("heat_number", { value: heat.heat_number }), meltedIn(heat)),
    h("p", t("poured.words")),
    countList(state.plan.linesAnnounced(heat)),
  );
}

export function reportFailed(heat) {
  const action = ({ reason }) => send({ type: "heat.failed", heat_id: heat.id, reason });
  form(
    { title: heatName(heat), submit: t("failed.submit"), danger: true, action },
    h("p", t("failed.words")),
    field("reason"),
  );
}

export function reportUnplanned(furnace) {
  const heat_id = `X-${freshId().slice(-6).toUpperCase()}`;
  const action = async ({ stage, furnace: where, heat_number, ...counts }) => {
    const pieces = counted(counts).filter((line) => line.quantity);
    if (!pieces.length) throw new Error(t("report.no_pieces"));
    await send({ type: `heat.${stage}`, heat_id, furnace: where, pieces, ...(stage === "poured" && { heat_number }) });
  };
  const onchange = ({ target }) => (target.form.elements.heat_number.disabled = target.value !== "poured");
  const stages = ["poured", "started"].map((stage) => [stage, t(`status.${stage}`)]);
  form(
    {
      title: t("report.unplanned"),
      submit: t("report.submit"),
      action,
      doubts: (values) => pourDoubts({ id: heat_id }, values),
    },
    h("p", t("report.unplanned.words")),
    fields(
      furnaceChoice(furnace),
      choice("stage", stages, { label: t("heat.status"), onchange }),
      field("heat_number", { wide: true }),
    ),
    countList([]),
  );
}

/** The crew melted something other than what the deck shows: another of the plan's heats, or one that no plan had. */
export function reportOther(furnace) {
  const coming = state.plan.heats.filter(
    (heat) => heat.status === "planned" || (heat.status === "started" && heat.assumed),
  );
  const option = (heat) => [heat.id, `${heatName(heat)} · ${when(heat.start)}`];
  const action = ({ heat_id }) => {
    const heat = coming.find((each) => each.id === heat_id);
    return send({ type: "heat.started", heat_id, ...ifElsewhere(heat, furnace) });
  };
  if (!coming.length) return reportUnplanned(furnace);
  form(
    { title: t("report.other.title", { furnace }), submit: t("started.submit"), action },
    h("p", t("report.other.words", { furnace })),
    choice("heat_id", [["", ""], ...coming.map(option)], { label: t("heat"), required: true }),
    button("", () => reportUnplanned(furnace), icon("plus"), t("report.unplanned")),
  );
}
