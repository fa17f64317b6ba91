"""A folder for each feature: its schemas, its inputs to the libraries, its operations and its routes."""
