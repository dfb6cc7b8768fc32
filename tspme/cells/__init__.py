"""Any input, read into one checked and immutable ``Cell``."""
