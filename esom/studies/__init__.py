"""Several runs taken together."""
