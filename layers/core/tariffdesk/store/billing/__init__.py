"""Accounts, bills and the cash that pays them."""
