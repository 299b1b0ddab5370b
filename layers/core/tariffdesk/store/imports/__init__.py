"""Spreadsheet imports and their saved layouts."""
