"""The commands of the clearing day."""
