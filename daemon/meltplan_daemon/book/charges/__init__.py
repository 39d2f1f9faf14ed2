"""Charge sheets, samples and stock, as the book keeps them. Heats hold none of it: it is kept by heat id."""
