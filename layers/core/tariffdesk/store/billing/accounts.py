"""Accounts, and what is looked up by account: invoices, bill dates and claims that wait."""

from datetime import date

from tariffdesk.schemas.programs import ProgramRole
from tariffdesk.store import indexes
from tariffdesk.store.paging import Listing
from tariffdesk.store.records import Key, Listings, Record, join, shard_of, shards
from tariffdesk.store.spellings import folded


class Account(Record):
    kind = "account"
    keyed_by = ("account_number",)

    account_number: str
    carrier: str
    tariff: str
    name: str | None = None
    # Claims whose bill is not on file. Filing one and adding a bill both write the account,
    # so neither can miss the other.
    waiting: int = 0
    # The bills added last, which a query of the invoices may not show yet.
    latest_bills: tuple[str, ...] = ()
    # The carriers that held it before. Their checks stay with them.
    former_carriers: tuple[str, ...] = ()

    @staticmethod
    def at(account_number: str) -> Key:
        return Key(join("ACCOUNT", account_number), "ACCOUNT")

    def listings(self) -> Listings:
        number = self.account_number
        return {
            indexes.BY_KIND: Key(shard_of("ACCOUNTS", number), number),
            indexes.BY_CARRIER: Key(join("ACCOUNTS", self.carrier), number),
        }


def accounts_of(carrier: str | None) -> Listing[Account]:
    if carrier:
        return Listing(Account, indexes.BY_CARRIER, [join("ACCOUNTS", carrier)])
    return Listing(Account, indexes.BY_KIND, shards("ACCOUNTS"))


class Invoice(Record):
    """Makes an invoice number unique in its account, which an index cannot."""

    kind = "invoice"
    keyed_by = ("account_number", "invoice_number")

    account_number: str
    invoice_number: str
    bill_id: str

    @staticmethod
    def at(account_number: str, invoice_number: str) -> Key:
        return Key(Account.at(account_number).pk, join("INVOICE", invoice_number))


class BillsOfDay(Record):
    kind = "bills_of_day"
    keyed_by = ("account_number", "bill_date")

    account_number: str
    bill_date: date
    bill_ids: tuple[str, ...] = ()

    @staticmethod
    def at(account_number: str, bill_date: date) -> Key:
        return Key(Account.at(account_number).pk, join("DATED", bill_date))


class Waiting(Record):
    """A claim that waits for the bill with this invoice number or, failing that, this date."""

    kind = "waiting"

    account_number: str
    awaited: str
    claim_id: str

    @staticmethod
    def prefix(account_number: str, *awaited: str) -> Key:
        return Key(Account.at(account_number).pk, join("WAITING", *awaited, ""))

    @property
    def key(self) -> Key:
        pk, sk = self.prefix(self.account_number, self.awaited)
        return Key(pk, sk + self.claim_id)


def awaited(invoice_number: str | None, bill_date: date | None) -> str:
    return f"invoice {invoice_number}" if invoice_number else f"date {bill_date}"


class Client(Record):
    """A program that signs in with client credentials: a carrier's, or a feed of the company."""

    kind = "client"
    keyed_by = ("client_id",)

    client_id: str
    role: ProgramRole = "carrier"
    carrier: str | None = None
    name: str | None = None
    # Whether we made the app client in Cognito, and so delete it there.
    issued_here: bool = False
    # A new secret comes with a new client id. The program keeps its identity through the first.
    first_client_id: str | None = None
    # A client that an earlier release registered works only while CarrierClientIds lists it.
    needs_listing: bool = True

    @property
    def actor_id(self) -> str:
        return f"client:{self.first_client_id or self.client_id}"

    @staticmethod
    def at(client_id: str) -> Key:
        return Key("CLIENTS", join("CLIENT", client_id))


class Reissue(Record):
    """A bill that is expected, and the voided bills that it will replace."""

    kind = "reissue"
    keyed_by = ("account_number", "invoice_number")

    account_number: str
    invoice_number: str
    bill_ids: tuple[str, ...] = ()

    @staticmethod
    def at(account_number: str, invoice_number: str) -> Key:
        return Key(Account.at(account_number).pk, join("REISSUE", folded(invoice_number)))
