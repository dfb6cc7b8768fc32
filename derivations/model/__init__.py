"""The TDFN: its equations, its scales, and the statement that mechanisms change."""
