"""The foundry as frozen records that check themselves and round-trip through JSON."""
