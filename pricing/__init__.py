"""What is an option worth? Arrays in, arrays out."""
