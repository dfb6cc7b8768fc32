"""PyBaMM's names for the layers and the electrodes, by the paper's subscripts."""

DOMAINS = {"n": "negative electrode", "s": "separator", "p": "positive electrode"}
SIDES = {"n": "negative", "p": "positive"}
