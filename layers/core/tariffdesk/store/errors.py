from tariffdesk.rules.errors import ExplainedError


class LostRaceError(Exception):
    """Something that a step read changed before it could commit. Nothing was written."""


class BusyError(ExplainedError):
    """The table throttled a call, or did not answer. A write may or may not have landed."""


class IndexNotReadyError(BusyError):
    """DynamoDB is still filling a new index. CloudFormation does not wait for that."""


class TableError(Exception):
    """The table is missing, or the caller may not use it. No retry will help."""


class NewerFormatError(TableError):
    """An item was written by a later release, and this one would lose part of it."""
