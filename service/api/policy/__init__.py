"""The margin policy."""
