"""The daemon: it leads one plant, applies its events, has it replanned, and publishes the plans."""
