"""Collecting what is past due: carriers, the worklist, reminders and notices."""
