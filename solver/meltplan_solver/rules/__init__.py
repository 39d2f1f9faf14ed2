"""What makes a plan valid: the checker, the repair of a plan that no longer is, and why pieces were left out."""
