"""Chooses contacts on a terrain, together with the motion."""
