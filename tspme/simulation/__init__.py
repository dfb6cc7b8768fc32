"""Duties, the solving of each, the mesh that it needs, and the distance between two runs."""
