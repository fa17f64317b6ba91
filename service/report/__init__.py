"""Answers for people: tables, and the margin report that the command and the console both give."""
