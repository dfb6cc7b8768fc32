"""Derive, check and choose reduced thermal battery models."""
