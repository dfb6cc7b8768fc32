"""Which model is good enough, up to what C-rate, and why."""
