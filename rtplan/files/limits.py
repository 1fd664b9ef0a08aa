"""Sizes beyond which a file is refused."""

from rtplan.model.limits import MAX_CONTACTS, MAX_REGIONS, MAX_WAYPOINTS

MAX_DOCUMENT_BYTES = 10_000_000
MAX_DEPTH = 20
MAX_ITEMS = max(MAX_CONTACTS, MAX_REGIONS, MAX_WAYPOINTS)
# What an alias stands for counts each time it is used.
MAX_VALUES = 1_000_000
# Unpacked. The most steps with the most effectors take about 100 MB.
MAX_PLAN_BYTES = 400_000_000
# About 25 minutes of the G1.
MAX_LOG_BYTES = 1_000_000_000
# Parsed JSON takes many times its size in memory.
MAX_JSON_PLAN_BYTES = 100_000_000


def megabytes(count: int) -> str:
    return f"{count / 1e6:,.0f} MB"
