"""Initial margin, and its change with proposed trades."""
