// A published plan, with the look-ups and sums that the views share.

const HUES = [212, 140, 275, 48, 182, 335, 80, 243, 305];

export const sum = (items, value) => items.reduce((total, item) => total + value(item), 0);
export const isOpen = (order) => !order.cancelled && order.poured < order.quantity;

export function groupBy(items, key) {
  const groups = new Map();
  for (const item of items) (groups.get(key(item)) ?? groups.set(key(item), []).get(key(item))).push(item);
  return groups;
}

/** The heats that a change took away. A breakdown withdraws heats one revision before the replan that tells of it. */
export function goneIn(change) {
  const heats = [...change.withdrawn.map((withdrawal) => withdrawal.heat), ...change.removed];
  return [...new Map(heats.map((heat) => [heat.id, heat])).values()];
}

export class Plan {
  #hues = new Map();

  constructor(published) {
    Object.assign(this, published);
    this.heatById = new Map(this.heats.map((heat) => [heat.id, heat]));
    this.orderById = new Map(this.orders.map((order) => [order.order_id, order]));
    this.furnaceById = new Map(this.furnaces.map((furnace) => [furnace.id, furnace]));
    this.unplannedById = new Map(this.unplanned.map((line) => [line.order_id, line]));
    this.lateOrders = this.orders.filter((order) => order.late_days && isOpen(order));
    // A rolling plan leaves work for later on purpose. That is no trouble unless the work will be late.
    const canWait = (line) => line.facts.kind === "later" && !this.order(line.order_id).late_days;
    this.stuck = new Set(this.unplanned.filter((line) => !canWait(line)).map((line) => line.order_id));
    this.firmChangeById = new Map(this.firm_changes?.map((change) => [change.heat.id, change]));

    // In a first plan every heat is new, and marking them all would say nothing.
    const change = this.last_change;
    this.isFirst = !change || (change.added.length === this.heats.length && !goneIn(change).length);
    this.added = new Set(this.isFirst ? [] : change.added);
    this.retimed = new Set(change?.retimed);
    for (const alloy of [...new Set(this.heats.map((heat) => heat.alloy))].sort()) this.hue(alloy);
  }

  /** An alloy's colour follows from its name, unless another alloy has taken that one. */
  hue(alloy) {
    if (!this.#hues.has(alloy)) {
      const first = [...alloy].reduce((hash, letter) => (hash * 31 + letter.codePointAt(0)) % 9973, 0);
      const choices = HUES.map((_, step) => HUES[(first + step) % HUES.length]);
      const taken = new Set(this.#hues.values());
      this.#hues.set(alloy, choices.find((hue) => !taken.has(hue)) ?? choices[0]);
    }
    return this.#hues.get(alloy);
  }

  order(orderId) {
    return this.orderById.get(orderId) ?? { order_id: orderId, part: "", customer: "", weight_kg: 0 };
  }

  /** A heat's pieces with their orders: urgent ones first, then the heaviest. */
  lines(heat) {
    const lines = heat.pieces.map(({ order_id, quantity }) => ({ order: this.order(order_id), quantity }));
    const urgent = (line) => line.order.priority === "urgent";
    return lines.sort((a, b) => urgent(b) - urgent(a) || b.order.weight_kg - a.order.weight_kg);
  }

  /** Its lines, and any order that was announced for it and then not poured. */
  linesAnnounced(heat) {
    const isMissing = ({ order_id }) => !heat.pieces.some((line) => line.order_id === order_id);
    const missing = heat.announced_pieces?.filter(isMissing) ?? [];
    return [...this.lines(heat), ...missing.map(({ order_id }) => ({ order: this.order(order_id), quantity: 0 }))];
  }

  isUrgent(heat) {
    return heat.pieces.some((line) => this.order(line.order_id).priority === "urgent");
  }

  /** "firm" or "draft" for a day of a plant that releases moulding lists. */
  firmness(date) {
    if (!this.moulding_state) return null;
    return date <= this.moulding_state.firm_through ? "firm" : "draft";
  }

  fill(heats) {
    const capacity = sum(heats, (heat) => this.furnaceById.get(heat.furnace)?.capacity_kg ?? heat.load_kg);
    return capacity ? sum(heats, (heat) => heat.melt_kg || heat.load_kg) / capacity : 0;
  }

  /** How far above the best possible plan this one can be, as a share of its cost. Null while there is no proof. */
  get gap() {
    if (this.lower_bound === null) return null;
    return this.cost.total ? (this.cost.total - this.lower_bound) / this.cost.total : 0;
  }
}
