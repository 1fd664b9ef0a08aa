"""Plans momentum and wrenches for contacts that are known."""
