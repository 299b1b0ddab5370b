"""A bill's lines, circuit records, and the check of claims and bills against them."""
