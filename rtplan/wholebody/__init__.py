"""Whether a robot's joints can do what a plan asks. The modules here need the extra `sim`."""
