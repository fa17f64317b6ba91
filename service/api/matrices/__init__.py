"""Unit loss matrices, and the recipes that rebuild them."""
