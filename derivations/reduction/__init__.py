"""From a statement to the equations of each model that can be run."""
