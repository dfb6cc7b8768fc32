"""The evidence as terminal text, JSON and figures."""
