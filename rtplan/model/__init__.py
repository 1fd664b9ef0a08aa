"""Immutable, validated values: robots, contacts, terrain, scenarios and trajectories."""
