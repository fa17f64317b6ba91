"""Rows of the loss matrix: each kind of instrument valued today and in every scenario."""
