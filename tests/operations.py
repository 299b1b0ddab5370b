"""Lets a test put another function in an operation's declaration."""

from dataclasses import replace
from unittest.mock import patch

from tariffdesk.workflow.wiring import OPERATIONS


def declaring(name, **functions):
    return patch.dict(OPERATIONS, {name: replace(OPERATIONS[name], **functions)})
