"""Price histories, stored once and then named by id."""
