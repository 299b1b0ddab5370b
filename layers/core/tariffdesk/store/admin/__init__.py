"""Users, sessions, the audit trail's index and the state of an upgrade."""
