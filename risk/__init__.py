"""What can a book lose? `risk.api` is public; other modules may change."""
