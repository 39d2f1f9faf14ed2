"""The optimiser for one week: a greedy first plan, a search that improves it, and a proof of how good it is."""
