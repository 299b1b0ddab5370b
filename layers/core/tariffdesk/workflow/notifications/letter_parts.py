"""The links, signature, quotations and tables that the e-mails share."""

import os
from collections.abc import Iterable, Iterator

from tariffdesk.schemas.notices import Dues
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.notifications.owed_text import in_dollars, owed_rows, posted_rows

FINAL = "This is a final settlement, which cannot be appealed."
STANDS = "What was posted stands until a new resolution corrects it."


def link(path: str) -> str:
    return f"{os.environ.get('PUBLIC_URL', '')}/console{path}"


def signed(context: Context, paragraphs: Iterable[str]) -> str:
    settings = context.settings
    signature = "\n".join(filter(None, (settings.company_name, settings.company_address)))
    return "\n\n".join(filter(None, [*paragraphs, signature])) + "\n"


def quoted(text: str | None) -> str:
    """Mark a person's text as a quotation, so that it cannot pass for the letter's own words."""
    return "\n".join(f"> {line}" for line in (text or "").splitlines())


def figures(dues: Dues) -> Iterator[str]:
    """Give the two tables of a notice's page as lines of text."""
    owed = [f"{label}: {in_dollars(amount)}" for label, amount in owed_rows(dues)]
    yield "\n".join(["What is owed:", *owed])
    if effect := dues.effect:
        lines = [f"Posted to your account on {effect.as_of}, with credits negative:"]
        for label, posted, earlier, now in posted_rows(effect):
            line = f"{label}: {in_dollars(posted)}"
            if dues.replaced and earlier is not None and now is not None:
                line += f" (before: {in_dollars(earlier)}; now: {in_dollars(now)})"
            lines.append(line)
        yield "\n".join(lines)
