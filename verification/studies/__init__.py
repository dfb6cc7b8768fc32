"""Comparisons of the models with theory, with the paper and with their referee."""
