"""The ways of choosing loads, and what they share."""
