"""Ledger entries, and the jobs that post them or send them to billing."""
