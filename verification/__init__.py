"""The numbers: cells, runnable models, studies of their errors, and the regime checker."""
