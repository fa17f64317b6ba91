"""The commands on a book."""
