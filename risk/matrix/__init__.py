"""The unit loss matrix, in blocks, and sums over its rows."""
