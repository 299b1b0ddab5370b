from tests.console.examples.base import ALL, FINANCE, Example, World, own

EXAMPLES = {
    "/reports": Example(ALL),
    "/reports/audit": Example(FINANCE, World.resolved),
    "/reports/{name}": Example(ALL),
    "/reports/{name}/download": Example(ALL, query={"format": "csv"}),
    "/reports/{name}/export": Example(ALL, {"format": "csv"}),
    "/exports/{export_id}": own(ALL),
}
