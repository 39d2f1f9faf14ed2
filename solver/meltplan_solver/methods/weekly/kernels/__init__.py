"""The weekly method's compiled loops. All that they read and write is declared in `records`."""
