"""One thin adapter for each solver."""
