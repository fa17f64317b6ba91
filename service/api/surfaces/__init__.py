"""Surface histories, built from daily option chains."""
