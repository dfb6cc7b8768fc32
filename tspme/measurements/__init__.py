"""Reading measured tests, from a cycler's files or from arrays."""
