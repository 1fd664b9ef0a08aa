"""Where the loop steps: as scripted, at a velocity, to a goal, or to stop."""
