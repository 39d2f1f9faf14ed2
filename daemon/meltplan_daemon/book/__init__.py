"""Events, the state that they change, and every decision about it. No I/O, and time is an argument."""
