"""Compiled building blocks shared by the pricers."""
