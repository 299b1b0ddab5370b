"""E-mail through SES, and the addresses at which a carrier gets it."""

import os
from datetime import datetime
from email.message import EmailMessage
from email.policy import SMTP

from botocore.exceptions import BotoCoreError, ClientError

from tariffdesk.schemas.batches import NoticeQuery
from tariffdesk.schemas.notifications import Attempt, CarrierChoice, MailSettings, MailSettingsView
from tariffdesk.store.aws import client
from tariffdesk.store.notifications.deliveries import MailDelivery
from tariffdesk.store.notifications.recipients import Recipient
from tariffdesk.workflow.claims.batches.downloads import download_notice_lines
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.history import changes_to, record
from tariffdesk.workflow.notifications.recipients import recipient_for
from tariffdesk.workflow.roles import ANYONE, Actor
from tariffdesk.workflow.settings import mail_sender

LONGEST_SUBJECT = 200


def sender() -> str | None:
    return mail_sender()


def finance_addresses() -> tuple[str, ...]:
    address = os.environ.get("FINANCE_EMAIL")
    return (address,) if address and sender() else ()


def _view(recipient: Recipient) -> MailSettingsView:
    return MailSettingsView(
        carrier=recipient.carrier, addresses=recipient.addresses, sending=bool(sender())
    )


@use_case(ANYONE)
def get_mail_settings(context: Context, choice: CarrierChoice) -> MailSettingsView:
    """Read the addresses at which a carrier is told about its claims."""
    return _view(recipient_for(context, choice.carrier))


@use_case(ANYONE)
def set_mail_settings(context: Context, settings: MailSettings) -> MailSettingsView:
    """Replace the addresses at which a carrier is told about its claims."""
    recipient = recipient_for(context, settings.carrier)
    addresses = tuple({each.lower(): each for each in settings.addresses}.values())
    if changes := changes_to(recipient, {"addresses": addresses}):
        recipient = context.tx.put(recipient.but(addresses=addresses))
        details = {"addresses": ", ".join(addresses)}
        record(context, "email.changed", recipient, details=details, changes=changes, internal=True)
    return _view(recipient)


def as_carrier(carrier: str | None) -> Actor:
    """Return the actor who reads for a letter, so that it holds only what its carrier may know."""
    return Actor("system", "tariffdesk", "carrier", carrier)


def _with_workbook(mail: MailDelivery, subject: str, batch_id: str, carrier: str) -> bytes:
    file = download_notice_lines(Context(as_carrier(carrier)), batch_id, NoticeQuery())
    message = EmailMessage(SMTP.clone(cte_type="7bit"))
    message["From"], message["To"], message["Subject"] = sender(), ", ".join(mail.to), subject
    message.set_content(mail.letter.body)
    maintype, _, subtype = file.media_type.partition("/")
    message.add_attachment(file.content, maintype, subtype, filename=file.filename)
    return bytes(message)


def send(mail: MailDelivery, now: datetime) -> Attempt:
    """Send an e-mail as plain text, with a subject that is one line."""
    words = "".join(c if c.isprintable() else " " for c in mail.letter.subject).split()
    # A mail program would decode "=?" as the start of an encoded word.
    subject = " ".join(words).replace("=?", "= ?")[:LONGEST_SUBJECT]
    try:
        if mail.letter.batch_lines:
            client("ses").send_raw_email(
                Source=sender() or "",
                Destinations=list(mail.to),
                RawMessage={"Data": _with_workbook(mail, subject, *mail.letter.batch_lines)},
            )
        else:
            client("ses").send_email(
                Source=sender() or "",
                Destination={"ToAddresses": list(mail.to)},
                Message={
                    "Subject": {"Data": subject, "Charset": "UTF-8"},
                    "Body": {"Text": {"Data": mail.letter.body, "Charset": "UTF-8"}},
                },
            )
    except ClientError as error:
        return Attempt(at=now, status_code=None, error=f"SES: {error.response['Error']['Code']}")
    except BotoCoreError as error:
        return Attempt(at=now, status_code=None, error=f"SES: {type(error).__name__}")
    return Attempt(at=now, status_code=None, error=None)
