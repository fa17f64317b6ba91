"""Heavy requests, run by the workers."""
