"""The version is held in one place, and shown wherever someone might look for it."""

import pytest

from tariffdesk import __version__
from tariffdesk.cli.main import main
from tests.console.visitor import ENVIRONMENT, Visitor


def test_the_command_prints_it(capsys):
    with pytest.raises(SystemExit):
        main(["--version"])
    assert capsys.readouterr().out == f"{__version__}\n"


def test_the_console_shows_it(app, monkeypatch):
    for name, value in ENVIRONMENT.items():
        monkeypatch.setenv(name, value)
    assert f"Version {__version__}" in Visitor.signed_in("analyst", "analyst").get("/console").text
