"""From the schemas of risk requests to the risk library's objects, with errors located in the request."""
