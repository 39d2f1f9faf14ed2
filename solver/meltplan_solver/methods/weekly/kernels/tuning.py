"""The numbers that tune the compiled loops. Changing one compiles them again; those of `weekly/tuning.py` do not.

A share is a chance from 0 to 1. Work is counted in steps of loops, as on the meter.
"""

MOVE_SHARES = (
    0.10,  # add_one
    0.04,  # drop_one
    0.16,  # change_alloy
    0.16,  # relocate
    0.06,  # split
    0.08,  # merge
    0.30,  # swap
    0.10,  # swap_roughly
)
POLISH_SHARE = 0.01  # before any of those: another try at packing an alloy's heats as they are

# How often a move goes on to fill the room that it left, and to find homes for the heats that it pushed out
MEND_SHARE = 0.08
MEND_SHARE_AFTER_PUSHING = 0.5
MEND_AFTER_DROP = 2.5  # times as often
MEND_AFTER_SWAP = 0.25
MEND_LESS_WITH_LEEWAY = 0.75

# The limits of one move
MAX_STEPS = 64  # the journal has room for the few that may follow the last check
MOVE_WORK = 3_000_000
MAX_EXCESS_HEATS = 3  # by which leeway lets it overfill a day
MAX_PUSHED_OUT = 8
PUSHING_TRIES = 40
PARTNER_TRIES = 30
CANDIDATES = 16  # alloys or kinds compared for one new heat

# Which heat, alloy and kind a move takes
HEAT_DRAWS = 3  # in a hop, the worst off of up to so many
ALLOY_DRAWS = 6
FAR_DAY_SHARE = 0.25
SAME_FURNACE_SHARE = 0.4

# The estimate
REROUTING_WORK = 3_000_000  # past this, in a huge book, batches take what room is left

# Packing an alloy's heats
PACKING_WORK = 4_000_000
RESUME_SHARE = 0.7  # of the tries, those that go on from the best packing known
REBUILD_SHARE = 0.85  # of the others, those that empty more than the new heats
REBUILD_FROM_NEW_SHARE = 0.25  # and those that leave the days before the first new heat alone
HOPEFUL_SHARE = 0.5  # a packing gets more tries if saving this much of its loss would be enough
PROGRESS_SHARE = 0.02  # of its loss, which a refill must save to count as a success
MISPLACED_SHARE = 0.5  # of the refills, those that start from pieces that are dearer than their ideal
CARRIED_SHARE = 0.7  # those that look at carried batches too
CARRIED_SAMPLE = 16  # and at about how many
FAR_HEATS_SHARE = 0.5  # those that may choose heats far apart
IN_ORDER_SHARE = 0.6  # those that fill their heats in order of day
EXTRA_HEATS = 2.6  # a refill takes up to so many more than two, mostly few

# Filling one heat
WINDOW = 160  # batches offered to it, unless it takes more to fill it twice
KNAPSACK_STEPS = 200
HOLD_BACK_SHARE = 0.85  # of the refills, those that leave enough for the minimum loads of later heats
CAUTION_SHARE = 0.6  # those that fear that later heats will be full
FEW_OPTIONS = 5  # a piece with as many other heats to go to causes no such fear
RISK, RISK_OF_BULK = 0.1, 0.5  # that a piece finds no room in another heat: always, and if it fills one alone
NOISE_SHARE = 0.3  # of the refills of few heats, those that blur the pieces' values
NOISY_HEATS = 4
MAX_NOISE = 0.1
MAX_LIKING_FOR_FEW_OPTIONS = 20  # ties between pieces go to heavy ones, to those with few options, and by luck
MAX_LIKING_BY_LUCK = 0.25

# Squeezing
SQUEEZE_KNAPSACK_STEPS = 300
STRESS = 1e-3  # of a piece's weight, for each round that it waits; it doubles while nothing moves
