"""The numbers that steer the weekly method. Those of the compiled loops are in `kernels/tuning.py`.

Work is counted in steps of the compiled loops. A temperature is a share of the avoidable cost of an average heat.
"""

from meltplan_solver.methods.effort import WORK_PER_SECOND

# The whole solve
FINISHING_SECONDS = 0.002  # kept back for the timetable and the reasons
FINISHING_SECONDS_PER_ORDER = 0.00002
GRACE_SECONDS = 0.02  # of overtime, to finish a step whose gain would else be lost
REPORT_SECONDS = 0.1
SLICE_WORK = 0.008 * WORK_PER_SECOND  # between two looks at the clock
OVERLOAD_SURCHARGE = 0.5  # of a day's cost, so that the search does not overload for a trifle
OVERLOAD_PLAN_SHARE = 0.5  # of the effort left, for each plan where there are several to compare

# A book that is far larger than the week
SHORTLIST_FROM_ORDERS = 3_000
SHORTLIST_WEEKS = 1.3  # times the room up to each day
SHORTLIST_HEATS = 3  # of each alloy, in any case
MAX_PASSED_OVER = 50  # orders that do not fit what is left of a heat, before the first plan counts it as full

# Coolings
HOT, WARM, COOL, COLD = 0.6, 0.2, 0.05, 0.005
REPLAN_TEMPERATURE = 0.02  # of the first cooling, when it starts from an announced plan
FIRST_COOLING_WORK = 60_000  # for each batch
FIRST_COOLING_SHARE = 0.3  # of the effort, at most
FIRST_ROUGH_SHARE = 0.8  # of that cooling, spent on estimates alone
LONG_COOLING_WORK = 2_000  # times the number of heats cubed
LONG_COOLING_SHARE = 0.15  # of the effort, where there is enough for hops as well
ONLY_COOLING_SHARE = 0.7  # where there is not
LONG_ROUGH_SHARE = 0.5
COOLING_STEPS = 25
FREEZING_SHARE = 1 / 8  # at the end of a cooling, in which the temperature falls to zero

# Hops
COOLINGS_FOR_HOPS = 4  # no hops are made where the long cooling would take so many times the effort
HOPS_SHARE = 0.9  # of the effort left; the rest polishes the best plan
HOP_TEMPERATURES = 0.05, 1.0
HOP_ALLOWANCE = 4.0  # the temperature at which a dearer valley is accepted, at first
REHEAT_SHARE, SWAP_DAYS_SHARE = 0.1, 0.3  # the other hops hold a day to a combination, or only loosen the days
HOLD_SHARE = 0.92  # of those others
LOOSE_SHARE = 0.75  # of the hops that hold a day, those in which the other days may overflow
LEEWAY = 0.9
MAX_PRICE_POWER = 0.9  # overfull days start at up to this power of the price at which they last came right
TIGHTENING = 0.06  # of an overfull day's price, in as many moves as there are heats
MISS_PENALTY = 15  # tries that holding a day counts as if it doubles the cost

# Packing a layout that the proof suggests
REPACKING_TRIES = 12  # in a row without gain
REPACKING_GAIN = 0.1  # of the loss by packing
REPACKED_LOSS = 0.3  # of the greatest loss of any alloy: those that lose more are packed again
NEGLIGIBLE_LOSS = 0.002  # of the cost

# The descent that ends a hop
ROUND_WORK = 40_000  # for each heat, between two looks at how it is going
SPARE_HEATS = 3  # counted on top, for a layout with few
PATIENCE = 12  # it goes on while so many more rounds like its last would be enough
THERMAL_COST = 0.3  # of the temperature, for each heat: what cooling down will still save
ROUND_COOLING = 0.6
LEAST_ROUNDS = 3
FROZEN = 0.1  # the temperature below which a round without gain ends it

# Squeezing
SQUEEZE_MIN_HEATS = 5  # of one alloy on one day; fewer are well within the reach of the annealing's own refills
SQUEEZE_MAX_PIECES = 5_000  # more are small enough to fill any heat
SQUEEZE_WORK = 20_000  # times the number of heats to the fourth
SQUEEZE_SHARE = 0.85  # of the effort, at most

# The proof
PROOF_LEAST_WORK = 0.05 * WORK_PER_SECOND  # in a shorter solve it is not begun
PROOF_SHARES = 0.6, 0.3  # of the work, where it has no core of its own: until its first whole layout, and after
MAX_ROOM_UNITS = 5_000  # in which an alloy's weight is measured when looking ahead
UNITS_IN_SMALLEST_HEAT = 30  # at most
PRICING_WORK = 30_000, 300_000, 3_000_000, 16_000_000  # for each alloy: each in turn, as the last is not enough
HURRIED_PRICING_WORK = 30_000, 150_000
HURRIED_WORK = 0.25 * WORK_PER_SECOND  # after which it stops hurrying in any case
ROUND_PRICING_WORK = 20_000_000  # for all alloys together
CLOSE_TO_SETTLED = 0.1  # of the gap: a branch's bound is near enough to the most that it could be
WIDEST_GAP = 0.3  # counted for that
NOTABLE_RISE = 0.05  # of the gap: after a pattern has risen by this much, the layout is chosen anew
MAX_PROVEN_PATTERNS = 2_000  # for each alloy
PACKING_NODES = 1, 30, 1_000, 30_000  # that HiGHS may use on one pattern: each in turn, as the last is not enough
MAX_PACKED_COLUMNS = 10_000
