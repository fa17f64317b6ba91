"""Requests and answers, as the API spells them."""
