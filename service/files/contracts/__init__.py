"""What a row of positions or of a chain stands for."""
