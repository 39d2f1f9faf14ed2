"""The search for a plant that moulds ahead or looks ahead: firm days, announced days, and a draft beyond them."""
