"""The numbers that steer the compiled search. They change how soon a good plan is found, never what a plan costs."""

REQUEUE = 0.1  # the share of tries that reorder a queue; the others move heats

# The shares of the moves of heats. What is left over swaps two heats' alloys.
CHANGE_ALLOY = 0.22
REOPEN = 0.08
RESTORE = 0.08
ADD_HEAT = 0.09
DROP_HEAT = 0.05
MOVE_HEAT = 0.09
SWAP_DAYS = 0.025
REBUILD_DAY = 0.01

NEAR_DAYS_FIRST = 1.6  # the power that bends a draw towards the first days, and towards the head of a queue
ANY_ALLOY = 0.6  # the share of draws in which all alloys are equally likely
ALLOYS_COMPARED = 16  # for a heat that a move adds to fill a day
MOST_HEATS_TO_START_A_DAY = 8
NEARBY_DAYS = 4
RESTORE_IN_PLACE = 0.7  # how often an announced heat that comes back takes the place of its free twin
MIN_GAIN = 0.01  # a queue is reordered only for this much, so that it does not drift
