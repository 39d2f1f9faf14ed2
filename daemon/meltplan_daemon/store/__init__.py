"""Everything that meltplan keeps in Redis, and the ways to read and write it."""
