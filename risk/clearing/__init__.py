"""A clearing house's daily questions: stress tests, why margin changed, the default fund, a crisis."""
