"""Bases and least squares, from which exercise rules are learnt."""
