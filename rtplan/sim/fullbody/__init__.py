"""A whole robot in MuJoCo, and its controller. Needs the extra `sim`."""
