"""Playing a log of timed events through the daemon's decisions on a simulated clock, under several policies."""
