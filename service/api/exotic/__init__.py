"""The price of an exotic option."""
