"""Simulated robots that talk to the planner through a real channel."""
