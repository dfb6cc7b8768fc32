"""A model and a cell as C, and as an FMU."""
