from tests.api.examples.base import ALL, FINANCE, Example

EXAMPLES = {
    "add_account": Example(
        FINANCE, {"account_number": "2", "carrier": "ZZA", "tariff": "bps-mo-1"}, status=201
    ),
    "list_accounts": Example(ALL),
    "get_account": Example(ALL),
    "correct_account": Example(FINANCE, {"name": "Switched access"}),
    "account_history": Example(FINANCE),
}
