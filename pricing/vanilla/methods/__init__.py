"""A file or folder for each pricing method, what they share, and the registry that names them."""
