"""The HTTP API, the jobs, the command and the console. Not a Python API."""
