"""Tariffs and rate indexes that finance keeps in the table."""
