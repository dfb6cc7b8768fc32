"""Each result as terminal text, JSON and a figure."""
