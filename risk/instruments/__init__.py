"""What a book can hold."""
