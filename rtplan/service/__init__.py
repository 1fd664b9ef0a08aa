"""The off-board contact server. It needs the extra `server`."""
