"""All the files together, as the body of a request."""
