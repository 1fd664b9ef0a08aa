"""One cycle of the receding horizon, with no input or output. docs/loop.md is its manual."""
