"""What one alloy's heats would cost if pieces could be cut: a quick estimate, and a price for room in each heat.

This is a transportation problem from batches to nodes, solved by shortest paths. Batches are poured in one by one.
When the cheapest node is full, metal already there is pushed on to others, and the prices of the full nodes rise.
"""

from __future__ import annotations

from meltplan_solver.methods.compiling.jit import kernel
from meltplan_solver.methods.compiling.records import IMPOSSIBLE, NONE, Numbers, Table
from meltplan_solver.methods.weekly.kernels import tuning
from meltplan_solver.methods.weekly.kernels.records import (
    AlloyFacts,
    Batch,
    Filling,
    Flow,
    Given,
    Meter,
    Node,
    Scratch,
)

UNLIMITED_G = 2**61
TIE = 1e-12
RECENT_FLOWS = 8  # a batch that comes to a node again is nearly always one of the latest there


@kernel
def set_up_heats(given: Given, scratch: Scratch, alloy: AlloyFacts, count: int, carried_day: int) -> None:
    """Complete so many of `scratch.heats`, which have their kinds in order, and add the one for carried pieces."""
    heats, node = scratch.heats, NONE
    for place in range(count):
        heat = heats[place]
        kind = given.kinds[heat.kind]
        node += not place or heats[place - 1].kind != heat.kind
        heat.node, heat.furnace_day, heat.day, heat.chosen = node, kind.furnace_day, kind.day, False
        heat.min_g, heat.max_g = kind.min_g, kind.max_g - kind.max_g % alloy.unit_g
    heat = heats[count]
    heat.kind, heat.furnace_day, heat.node, heat.day, heat.chosen = NONE, NONE, node + 1, carried_day, False
    heat.min_g, heat.max_g = 0, UNLIMITED_G
    scratch.meter.work += 100 + 15 * count


@kernel
def estimate(given: Given, scratch: Scratch, alloy: AlloyFacts, heats: int) -> float:
    """The estimate for `scratch.heats`. It leaves their prices in `scratch.nodes`."""
    cost = _changes(given, scratch.heats, alloy, heats)
    for heat in scratch.heats[:heats]:
        cost += given.kinds[heat.kind].heat_cost
    return cost + pouring_cost(given, scratch, alloy, heats)[0]


@kernel
def pouring_cost(given: Given, scratch: Scratch, alloy: AlloyFacts, heats: int) -> tuple[float, bool]:
    """What the pieces cost in `scratch.heats`, and whether that is surely the least."""
    meter, nodes = scratch.meter, scratch.nodes[: scratch.heats[heats].node + 1]
    for node in nodes:
        node.room_g, node.first_flow, node.has_edges, node.price = 0, NONE, False, 0.0
    for number in range(heats + 1):
        heat = scratch.heats[number]
        node = nodes[heat.node]
        node.day, node.max_g, node.last_heat = heat.day, heat.max_g, number
        node.room_g += heat.max_g
    if not _minimums_reachable(given.batches[alloy.first_batch : alloy.end_batch], scratch.heats[:heats], meter):
        return IMPOSSIBLE, True

    cost, flows, may_push, until = 0.0, 0, True, meter.work + tuning.REROUTING_WORK
    for number in range(alloy.first_batch, alloy.end_batch):
        batch, rates = given.batches[number], given.gram_cost[number]
        left_g = batch.weight_g * batch.quantity
        while left_g:
            may_push = meter.work < until and flows + len(nodes) < len(scratch.flows)
            end = _cheapest(nodes, batch, rates, may_push)
            meter.work += 10 + 3 * len(nodes)
            if not nodes[end].room_g:
                end = _shortest_path(given, scratch, len(nodes))
            grams = _narrowest(scratch, end, min(left_g, nodes[end].room_g))
            start, flows, pushing_cost = _push_along(scratch, end, grams, flows, len(nodes) - 1)
            if may_push and start < len(nodes) - 1:
                flows = _pour(nodes[start], scratch.flows, flows, number, grams)
            cost += grams * (pushing_cost + rates[nodes[start].day])
            nodes[end].room_g -= grams
            left_g -= grams
    return cost, may_push


@kernel
def _narrowest(scratch: Scratch, at: int, grams: int) -> int:
    """As much of this as can be pushed along the path that ends at this node."""
    while scratch.nodes[at].came_from != NONE:
        source = scratch.nodes[at].came_from
        grams, at = min(grams, scratch.flows[scratch.edges[source, at].flow].grams), source
    return grams


@kernel
def _push_along(scratch: Scratch, at: int, grams: int, flows: int, carried: int) -> tuple[int, int, float]:
    """Push metal along the path that ends at this node. It gives its first node, the flows in use, a gram's cost."""
    cost = 0.0
    while scratch.nodes[at].came_from != NONE:
        source = scratch.nodes[at].came_from
        edge = scratch.edges[source, at]
        flow = scratch.flows[edge.flow]
        cost += edge.cost
        flow.grams -= grams
        scratch.nodes[source].has_edges &= flow.grams > 0
        if at != carried:
            flows = _pour(scratch.nodes[at], scratch.flows, flows, flow.batch, grams)
        at = source
    return at, flows, cost


@kernel
def _changes(given: Given, heats: Table[Filling], alloy: AlloyFacts, count: int) -> float:
    """Announced heats for which there is no longer a heat in that furnace on that day."""
    if alloy.first_announced == alloy.end_announced:
        return 0.0
    for heat in heats[:count]:
        heat.key = 0
    cost = 0.0
    for announced in given.announced[alloy.first_announced : alloy.end_announced]:
        cost += given.changed_heat
        for heat in heats[:count]:
            if heat.furnace_day == announced.furnace_day and not heat.key:
                heat.key = announced.key
                cost -= given.changed_heat
                break
    return cost


@kernel
def _minimums_reachable(batches: Table[Batch], heats: Table[Filling], meter: Meter) -> bool:
    """Whether enough is ready, and light enough, for the minimum loads of each kind and the like kinds before it."""
    for number in range(len(heats)):
        heat = heats[number]
        if not heat.min_g or (number + 1 < len(heats) and heats[number + 1].kind == heat.kind):
            continue
        needed_g = 0
        for other in heats:
            if other.day <= heat.day and other.max_g <= heat.max_g:
                needed_g += other.min_g
        for batch in batches:
            meter.work += 2
            if batch.first_day <= heat.day and batch.weight_g <= heat.max_g:
                needed_g -= batch.weight_g * batch.quantity
                if needed_g <= 0:
                    break
        if needed_g > 0:
            return False
    return True


@kernel
def _cheapest(nodes: Table[Node], batch: Batch, rates: Numbers, may_push: bool) -> int:
    """Set each node's distance from this batch, and give the nearest. Of equals, one with room wins."""
    nearest, least = NONE, IMPOSSIBLE
    for number in range(len(nodes)):
        node = nodes[number]
        node.came_from, node.reached, node.distance = NONE, False, IMPOSSIBLE
        if batch.first_day <= node.day and batch.weight_g <= node.max_g and (may_push or node.room_g):
            node.distance = rates[node.day] + node.price
            distance = node.distance - TIE * (node.room_g > 0)
            if distance < least:
                nearest, least = number, distance
    return nearest


@kernel
def _shortest_path(given: Given, scratch: Scratch, count: int) -> int:
    """Dijkstra's search for the nearest node with room. Those passed on the way become dearer."""
    nodes = scratch.nodes
    while True:
        nearest, least = NONE, IMPOSSIBLE
        for number in range(count):
            node = nodes[number]
            distance = node.distance - TIE * (node.room_g > 0)
            if not node.reached and distance < least:
                nearest, least = number, distance
        here = nodes[nearest]
        scratch.meter.work += 5 * count
        if here.room_g:
            break
        here.reached = True
        if not here.has_edges:
            _find_edges(given, scratch, nearest, count)
        for number in range(count):
            node = nodes[number]
            distance = here.distance + scratch.edges[nearest, number].cost + node.price - here.price
            if not node.reached and distance < node.distance - TIE:
                node.distance, node.came_from = distance, nearest
    for node in nodes[:count]:
        if node.reached:
            node.price += here.distance - node.distance
    return nearest


@kernel
def _find_edges(given: Given, scratch: Scratch, source: int, count: int) -> None:
    """For each other node, the metal in this one that is cheapest to push there. Spent flows are unlinked."""
    here, edges, flows = scratch.nodes[source], scratch.edges[source], scratch.flows
    for number in range(count):
        edges[number].cost = IMPOSSIBLE
    at, here.first_flow, here.has_edges = here.first_flow, NONE, True
    while at != NONE:
        flow = flows[at]
        following = flow.next
        if flow.grams:
            flow.next, here.first_flow = here.first_flow, at
            batch, rates = given.batches[flow.batch], given.gram_cost[flow.batch]
            for number in range(count):
                node = scratch.nodes[number]
                cost = rates[node.day] - rates[here.day]
                if cost < edges[number].cost and batch.first_day <= node.day and batch.weight_g <= node.max_g:
                    edges[number].cost, edges[number].flow = cost, at
            scratch.meter.work += 4 + 2 * count
        at = following


@kernel
def _pour(node: Node, flows: Table[Flow], used: int, batch: int, grams: int) -> int:
    """Add to a node's flows, and give the number of flow records now in use."""
    at = node.first_flow
    for _ in range(RECENT_FLOWS):
        if at == NONE:
            break
        if flows[at].batch == batch and flows[at].grams:
            flows[at].grams += grams
            return used
        at = flows[at].next
    flow = flows[used]
    flow.batch, flow.grams, flow.next = batch, grams, node.first_flow
    node.first_flow, node.has_edges = used, False
    return used + 1
