"""The whole-week optimiser: a compiled search for the plan, and HiGHS for the proof of how good it is."""
