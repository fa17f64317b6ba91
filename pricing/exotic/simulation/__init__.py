"""Paths, and the lower and upper bounds that an exercise rule gives on them."""
