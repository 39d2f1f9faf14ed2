"""Answers to a planner's questions, each found by solving a copy of the book."""
