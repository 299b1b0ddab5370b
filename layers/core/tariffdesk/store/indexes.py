"""The table's indexes, by what they serve. Each record's `listings` gives its keys.

Their stored names are numbers, because kinds of record share them. An index holds only keys and
can lag, so nothing unique rests on one.
"""

from tariffdesk.store.records import Index

# Every record of a kind, by date or id.
BY_KIND: Index = "index1"
BY_CARRIER: Index = "index2"
BY_PROPOSER: Index = "index2"
BY_ACCOUNT: Index = "index3"
BY_STATUS: Index = "index4"
BY_REFERENCE: Index = "index7"
BY_INVOICE: Index = "index8"
# Bills that were paid in part, with no claim for the rest.
SHORT_PAID: Index = "index7"
# Bills that have a balance, or may have.
UNSETTLED: Index = "index4"
# Ledger entries that were posted outside their accounting month.
BY_CARRIER_AND_PERIOD: Index = "index3"

# Unresolved claims alone.
QUEUE_BY_COST: Index = "index5"
QUEUE_BY_AMOUNT: Index = "index6"
QUEUE_BY_DATE: Index = "index9"

# History entries, while they wait for a feed or the notifier, and by their event's id.
FINANCE_FEED: Index = "index1"
CARRIER_FEED: Index = "index2"
BY_EVENT_ID: Index = "index3"
UNANNOUNCED: Index = "index4"
# Those that an auditor is shown, by when.
AUDITED: Index = "index7"
AUDITED_BY_CARRIER: Index = "index8"

# Whatever the sweep must look at, by when.
DUE: Index = "due"
