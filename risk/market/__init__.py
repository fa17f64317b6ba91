"""The market today."""
