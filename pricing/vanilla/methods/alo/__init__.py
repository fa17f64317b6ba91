"""Andersen, Lake and Offengenden's method: solve for the exercise boundary, then integrate along it."""
