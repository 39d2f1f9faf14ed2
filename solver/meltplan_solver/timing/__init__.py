"""When heats can run: the room that each furnace has, and start times for the loads that a method chose."""
