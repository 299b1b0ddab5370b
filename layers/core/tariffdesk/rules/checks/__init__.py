"""Checks a claim, or a whole bill, against the bill's lines and the circuit records."""
