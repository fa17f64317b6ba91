"""What can a book lose?"""
