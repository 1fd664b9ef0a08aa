"""Campaigns: many runs of `rtplan sim`, judged against thresholds."""
