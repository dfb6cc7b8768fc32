"""From measured tests to the values of a cell, and what the tests leave open."""
