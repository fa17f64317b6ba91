"""The `price` command."""
