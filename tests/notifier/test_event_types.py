import re
from pathlib import Path

from tariffdesk.workflow.notifications.event_types import CARRIER_TYPES

MANUAL = Path(__file__).parents[2] / "docs" / "events.md"


def test_a_webhook_can_ask_for_just_the_types_that_the_manual_gives_carriers():
    table = MANUAL.read_text().partition("### Types")[2].partition("\n## ")[0]
    rows = [line.split("|") for line in table.splitlines() if line.startswith("| `")]
    seen = "".join(row[1] for row in rows)
    documented = {*re.findall(r"`(.+?)`", seen), "webhook.ping"}
    assert {each for each in CARRIER_TYPES if not each.endswith("*")} == documented
