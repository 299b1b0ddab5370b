"""A carrier's page, statements of account, and applying credits."""

from console.addresses import to
from console.choices import carrier_field
from console.fields import Field
from console.forms import Form
from console.pages.tariffs import tariff_names
from console.replies import Reply, hand_over, redirect
from console.request import Request
from tariffdesk.rules.errors import InvalidError, invalid
from tariffdesk.schemas.answers import Download, SeeOther
from tariffdesk.schemas.balances import NewCreditRun, StatementOfAccount, StatementQuery
from tariffdesk.schemas.bills import AccountQuery
from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.schemas.collecting import CollectionNoticeQuery
from tariffdesk.schemas.fields import PageQuery, parse
from tariffdesk.workflow.billing import credit_runs
from tariffdesk.workflow.billing.accounts import get_account, list_accounts
from tariffdesk.workflow.claims.views import list_claims
from tariffdesk.workflow.collecting.carriers import get_carrier, list_carrier_notes
from tariffdesk.workflow.collecting.demands import TITLES
from tariffdesk.workflow.collecting.worklist import carrier_standing
from tariffdesk.workflow.reports import statements

BILLS_A_PAGE = 1000
_AS_OF = Field("as_of", "As of", "date")


def _carrier_named(request: Request, name: str) -> str:
    return request.query.get(name, "").strip() or request.context.actor.carrier or ""


def carrier(request: Request) -> Reply:
    if not (named := _carrier_named(request, "id")):
        return redirect(to("accounts"))

    def place(name: str) -> dict[str, object]:
        return {"limit": 10, "cursor": request.query.get(name)}

    whose, is_carrier = {"carrier": named}, request.context.actor.is_carrier
    accounts = parse(AccountQuery, whose | {"cursor": request.query.get("cursor")})
    claims = parse(ClaimQuery, whose | place("claims") | {"status": "unresolved"})
    notices = parse(CollectionNoticeQuery, whose | place("notices"))
    notes = parse(PageQuery, place("notes"))
    parts = request.side_by_side(
        found=lambda own: statements.carrier_balance(own.context, named),
        record=lambda own: get_carrier(own.context, named),
        collecting=lambda own: carrier_standing(own.context, notices),
        page=lambda own: list_accounts(own.context, accounts),
        claims=lambda own: list_claims(own.context, claims),
        notes=lambda own: None if is_carrier else list_carrier_notes(own.context, named, notes),
    )
    today, tariffs = request.context.today_everywhere(), tariff_names(request)
    return request.render("carrier.html", today=today, tariffs=tariffs, titles=TITLES, **parts)


def _whose(request: Request) -> dict[str, str]:
    number = request.query.get("number", "").strip()
    return {"number": number} if number else {"carrier": _carrier_named(request, "carrier")}


def _asked(request: Request, query: StatementQuery) -> StatementOfAccount | Download | SeeOther:
    whose = _whose(request)
    if "number" in whose:
        return statements.get_account_statement(request.context, whose["number"], query)
    return statements.get_carrier_statement(request.context, whose["carrier"], query)


def _too_large(request: Request, query: StatementQuery) -> Reply:
    """Offers to make it in the background."""
    whose = {"account_number" if k == "number" else k: v for k, v in _whose(request).items()}
    wanted = whose | {"as_of": query.as_of or "", "format": request.query.get("format", "xlsx")}
    about = {"name": "statement", "wanted": wanted, "under_way": False}
    return request.render("export.html", 409, job=None, **about)


def statement(request: Request) -> Reply:
    if not any(_whose(request).values()):
        return redirect(to("reports", "statement"))
    form, found = Form(request, [_AS_OF]), None
    listed = "all" if request.query.get("bills") == "all" else "open"
    place = {"limit": BILLS_A_PAGE, "cursor": request.query.get("cursor"), "bills": listed}
    try:
        query = form.parse(StatementQuery, form.body() | place)
        found = _asked(request, query)
    except InvalidError as error:
        form.refuse(error)
    except statements.TooLargeError:
        return _too_large(request, query)
    return form.page("statement.html", s=found, whose=_whose(request), listed=listed)


def download(request: Request) -> Reply:
    form = Form(request, [_AS_OF])
    wanted = form.body() | {"format": request.query.get("format", "xlsx")}
    query = form.parse(StatementQuery, wanted)
    try:
        file = _asked(request, query)
    except statements.TooLargeError:
        return _too_large(request, query)
    if isinstance(file, StatementOfAccount):
        raise invalid("format", "must be csv or xlsx")
    return hand_over(file)


_HOW = (
    "Each credit pays the oldest unpaid bill of its own account, and then late payment charges "
    "and fees. It counts as paid on the day that it arose, or on that bill's date if later. "
    "Amounts in dispute are left alone."
)


def apply_to_account(request: Request) -> Reply:
    context, form = request.context, Form(request, [])
    number = get_account(context, request.query.get("number", "").strip()).account_number

    def save() -> str:
        return to("credit-runs", credit_runs.apply_credits(context, number).id)

    back = (f"Account {number}", to("account", number=number))
    return form.submit(save) or form.dialog("Apply credits", "Apply credits", back, _HOW)


def apply_to_all(request: Request) -> Reply:
    form = Form(request, [carrier_field(request, hint="Leave it blank for every carrier.")])

    def save() -> str:
        run = credit_runs.apply_all_credits(request.context, form.parse(NewCreditRun))
        return to("credit-runs", run.id)

    back = ("Accounts", to("accounts"))
    return form.submit(save) or form.dialog("Apply all credits", "Apply credits", back, _HOW)


def credit_run(request: Request, run_id: str) -> Reply:
    run = credit_runs.get_credit_run(request.context, run_id)
    return request.render("credit_run.html", run=run)
