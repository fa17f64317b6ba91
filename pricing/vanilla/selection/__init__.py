"""Choosing a method for each option from its measured errors, and pricing under that plan."""
