"""The formulas as the paper prints them, and their verdicts. No derivation imports these.

They are transcribed from the paper's LaTeX source; the journal's version may differ.
"""
