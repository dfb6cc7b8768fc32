"""Comparisons of models with each other, with theory and with measurements."""
