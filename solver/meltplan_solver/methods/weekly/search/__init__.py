"""The search for the plan: the compiled loops as objects, and how they are steered."""
