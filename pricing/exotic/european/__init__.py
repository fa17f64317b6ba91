"""European values: exact where a formula exists, and quick approximations for regressions."""
