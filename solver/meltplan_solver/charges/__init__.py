"""What to put in the furnace: one charge, a trim for a sampled bath, and a week of charges that share the stock."""
