"""Measured tests: reading them, and holding a model against them."""
