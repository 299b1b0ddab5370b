from types import SimpleNamespace

import pytest

from tests.console.visitor import ENVIRONMENT, Visitor


@pytest.fixture
def app(app, monkeypatch):
    for name, value in ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    return app


@pytest.fixture
def people(app):
    """In the console, the same people as the app's callers."""
    return SimpleNamespace(
        analyst=Visitor.signed_in("analyst", "analyst"),
        approver=Visitor.signed_in("approver", "approver"),
        carrier=Visitor.signed_in("ZZA-clerk", "carrier", "ZZA"),
        auditor=Visitor.signed_in("auditor", "auditor"),
        admin=Visitor.signed_in("admin", "admin"),
        rival=Visitor.signed_in("ZZB-clerk", "carrier", "ZZB"),
    )
