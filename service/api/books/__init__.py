"""Users' files, read into requests."""
