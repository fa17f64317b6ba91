"""The HTTP machinery that every route shares: access, bodies, errors, admission and the specification."""
