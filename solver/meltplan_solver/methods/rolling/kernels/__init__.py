"""The compiled loops of the rolling search."""
