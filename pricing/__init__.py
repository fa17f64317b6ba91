"""What is an option worth? Arrays in, arrays out. `pricing.api` is public; other modules may change."""
