"""Exports and closed months."""
