"""Today's market."""
