"""The templates, and the three files that the pages load."""

import secrets
from functools import cache
from hashlib import sha256
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from console import words
from console.addresses import to
from console.messages import is_id, plainer
from tariffdesk import __version__
from tariffdesk.workflow.collecting.carriers import addressee
from tariffdesk.workflow.notifications.owed_text import owed_rows, posted_rows
from tariffdesk.workflow.pending import has_paused
from tariffdesk.workflow.tariffs.usage import follows_an_index

HERE = Path(__file__).parent
ASSETS = {
    "console.css": "text/css; charset=utf-8",
    "console.js": "text/javascript; charset=utf-8",
    "icon.svg": "image/svg+xml",
}


@cache
def asset_text(name: str) -> str:
    """The style sheet is kept as several files, and sent as one."""
    parts = sorted((HERE / "static").glob(f"*{Path(name).suffix}"))
    return "\n".join(part.read_text("utf-8") for part in parts)


@cache
def asset_address(name: str) -> str:
    """It changes with the content, so a browser may keep the file forever."""
    return to("static", name, v=sha256(asset_text(name).encode()).hexdigest()[:12])


templates = Environment(
    loader=FileSystemLoader(HERE / "templates"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
templates.filters |= {
    each.__name__: each
    for each in (
        *(words.words, words.money, words.day, words.moment, words.counted, words.file_size),
        *(words.claim_name, words.plainly, plainer, words.readable, words.screen_terms),
        *(words.percent, words.deed, words.month),
    )
}
templates.globals |= {
    "to": to,
    "addressee": addressee,
    "follows_an_index": follows_an_index,
    "is_id": is_id,
    "has_paused": has_paused,
    "owed_rows": owed_rows,
    "posted_rows": posted_rows,
    "asset": asset_address,
    "fresh_key": secrets.token_urlsafe,
    "VERSION": __version__,
    "DASH": words.DASH,
    "DONE": words.DONE,
}
