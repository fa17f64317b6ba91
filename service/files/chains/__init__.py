"""Quotes for listed options."""
