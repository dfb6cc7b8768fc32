"""Which model is good enough, up to what C-rate, and why; and how well it follows a test."""
