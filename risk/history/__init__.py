"""Daily histories, and their returns on a common calendar."""
