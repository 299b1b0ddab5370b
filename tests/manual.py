"""The README and the pages under docs/, as the tests read them."""

import os
import re
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.M | re.S)


def prose(page):
    """Return a page's text without its blocks of code."""
    return _BLOCK.sub("", page.read_text())


def blocks(name, language="sh"):
    """Return a page's blocks of code in one language, in order."""
    (page,) = [each for each in PAGES if each.name == name]
    return [code for found, code in _BLOCK.findall(page.read_text()) if found == language]


def shell(script, folder, **variables):
    """Run a script as a reader would, with `tariffdesk` on the path, and return what it prints."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    strict = 'curl() { command curl --fail-with-body "$@"; }\n'
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", strict + script],
        cwd=folder,
        env=os.environ | {"PATH": path} | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
