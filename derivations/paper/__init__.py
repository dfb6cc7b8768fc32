"""The paper: its expansion, its printed formulas, and their judge. No model is run from these."""
