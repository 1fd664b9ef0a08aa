"""Campaigns: many runs of `rtplan sim`, judged against thresholds, or data sets of motions."""
