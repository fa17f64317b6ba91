"""The default fund, and the reverse stress test."""
