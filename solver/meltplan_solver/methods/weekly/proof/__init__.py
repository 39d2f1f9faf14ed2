"""Lower bounds on the cost, and the layouts that come up while they are proven."""
