"""The search's compiled loops. They allocate nothing: all that they read and write is laid out in `records`."""
