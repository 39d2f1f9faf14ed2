"""What one alloy's heats would cost if pieces could be cut: a quick estimate, and a price for room in each lane.

This is a transportation problem from lots to lanes, solved by shortest paths. Lots are poured in one by one; when the
cheapest lane is full, metal already there is pushed on to other lanes, and the prices of the full lanes rise.
"""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import kernel
from meltplan_solver.methods.weekly.kernels.records import IMPOSSIBLE, NONE, Bench, Book, Record, Table

REROUTING_WORK = 3_000_000  # past this, in a huge book, lots take what room is left
TIE = 1e-12


@kernel
def estimate(book: Book, bench: Bench, alloy: Record, heats: int) -> float:
    """The estimate for the heats on the bench. It leaves their prices in `bench.nodes`."""
    nodes, flows, meter = bench.nodes, bench.flows, bench.meter
    count = bench.heats[heats].node + 1
    for node in nodes[:count]:
        node.room_g, node.first_flow, node.fresh, node.price = 0, NONE, False, 0.0
    cost = _changes(book, bench.heats, alloy, heats)
    for number in range(heats + 1):
        heat = bench.heats[number]
        node = nodes[heat.node]
        node.day, node.max_g, node.last_heat = heat.day, heat.max_g, number
        node.room_g += heat.max_g
        if heat.lane != NONE:
            cost += book.lanes[heat.lane].heat_cost
    if not _minimums_reachable(book.lots[alloy.first_lot : alloy.end_lot], bench.heats[:heats], meter):
        return IMPOSSIBLE

    used, patience = 0, meter.work + REROUTING_WORK
    for number in range(alloy.first_lot, alloy.end_lot):
        lot, rates = book.lots[number], book.gram_cost[number]
        left_g = lot.weight_g * lot.quantity
        while left_g:
            may_push = meter.work < patience and used + count < len(flows)
            end = _cheapest(nodes[:count], lot, rates, may_push)
            meter.work += 10 + 3 * count
            if not nodes[end].room_g:
                end = _shortest_path(book, bench, count)
            grams = min(left_g, nodes[end].room_g)
            at = end
            while nodes[at].came_from != NONE:
                source = nodes[at].came_from
                grams = min(grams, flows[bench.edges[source, at].flow].grams)
                at = source
            at = end
            while nodes[at].came_from != NONE:
                source = nodes[at].came_from
                edge = bench.edges[source, at]
                cost += grams * edge.cost
                flows[edge.flow].grams -= grams
                nodes[source].fresh &= flows[edge.flow].grams > 0
                if at < count - 1:
                    used = _pour(nodes[at], flows, used, flows[edge.flow].lot, grams)
                at = source
            if may_push and at < count - 1:
                used = _pour(nodes[at], flows, used, number, grams)
            cost += grams * rates[nodes[at].day]
            nodes[end].room_g -= grams
            left_g -= grams
    return cost


@kernel
def _changes(book: Book, heats: Table, alloy: Record, count: int) -> float:
    """Announced heats for which there is no longer a heat in that furnace on that day. Both are in order of day."""
    if alloy.first_announced == alloy.end_announced:
        return 0.0
    for heat in heats[:count]:
        heat.key = 0
    cost = 0.0
    for announced in book.announced[alloy.first_announced : alloy.end_announced]:
        cost += book.changed_heat
        for heat in heats[:count]:
            if heat.site == announced.site and not heat.key:
                heat.key = announced.key
                cost -= book.changed_heat
                break
    return cost


@kernel
def _minimums_reachable(lots: Table, heats: Table, meter: Record) -> bool:
    """Whether enough is ready, and light enough, for the minimum loads of each lane and the like lanes before it."""
    for number in range(len(heats)):
        heat = heats[number]
        if not heat.min_g or (number + 1 < len(heats) and heats[number + 1].lane == heat.lane):
            continue
        needed_g = 0
        for other in heats:
            if other.day <= heat.day and other.max_g <= heat.max_g:
                needed_g += other.min_g
        for lot in lots:
            meter.work += 2
            if lot.first_day <= heat.day and lot.weight_g <= heat.max_g:
                needed_g -= lot.weight_g * lot.quantity
                if needed_g <= 0:
                    break
        if needed_g > 0:
            return False
    return True


@kernel
def _cheapest(nodes: Table, lot: Record, rates: Table, may_push: bool) -> int:
    """Set each node's distance from this lot, and give the nearest. Of equals, one with room wins."""
    nearest, least = NONE, IMPOSSIBLE
    for number in range(len(nodes)):
        node = nodes[number]
        node.came_from, node.reached, node.distance = NONE, False, IMPOSSIBLE
        if lot.first_day <= node.day and lot.weight_g <= node.max_g and (may_push or node.room_g):
            node.distance = rates[node.day] + node.price
            distance = node.distance - TIE * (node.room_g > 0)
            if distance < least:
                nearest, least = number, distance
    return nearest


@kernel
def _shortest_path(book: Book, bench: Bench, count: int) -> int:
    """Dijkstra's search for the nearest node with room. Those passed on the way become dearer."""
    nodes = bench.nodes
    while True:
        nearest, least = NONE, IMPOSSIBLE
        for number in range(count):
            node = nodes[number]
            distance = node.distance - TIE * (node.room_g > 0)
            if not node.reached and distance < least:
                nearest, least = number, distance
        here = nodes[nearest]
        bench.meter.work += 5 * count
        if here.room_g:
            break
        here.reached = True
        if not here.fresh:
            _find_edges(book, bench, nearest, count)
        for number in range(count):
            node = nodes[number]
            distance = here.distance + bench.edges[nearest, number].cost + node.price - here.price
            if not node.reached and distance < node.distance - TIE:
                node.distance, node.came_from = distance, nearest
    for node in nodes[:count]:
        if node.reached:
            node.price += here.distance - node.distance
    return nearest


@kernel
def _find_edges(book: Book, bench: Bench, source: int, count: int) -> None:
    """For each other node, the metal in this one that is cheapest to push there. Spent flows are unlinked."""
    here, edges, flows = bench.nodes[source], bench.edges[source], bench.flows
    for number in range(count):
        edges[number].cost = IMPOSSIBLE
    at, here.first_flow, here.fresh = here.first_flow, NONE, True
    while at != NONE:
        flow = flows[at]
        following = flow.next
        if flow.grams:
            flow.next, here.first_flow = here.first_flow, at
            lot, rates = book.lots[flow.lot], book.gram_cost[flow.lot]
            for number in range(count):
                node = bench.nodes[number]
                cost = rates[node.day] - rates[here.day]
                if cost < edges[number].cost and lot.first_day <= node.day and lot.weight_g <= node.max_g:
                    edges[number].cost, edges[number].flow = cost, at
            bench.meter.work += 4 + 2 * count
        at = following


@kernel
def _pour(node: Record, flows: Table, used: int, lot: int, grams: int) -> int:
    """Add to a node's flows, and give the number of flow records now in use."""
    at = node.first_flow
    for _ in range(8):  # a lot that comes again is nearly always one of the latest
        if at == NONE:
            break
        if flows[at].lot == lot and flows[at].grams:
            flows[at].grams += grams
            return used
        at = flows[at].next
    flow = flows[used]
    flow.lot, flow.grams, flow.next = lot, grams, node.first_flow
    node.first_flow, node.fresh = used, False
    return used + 1
