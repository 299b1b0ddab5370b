"""The programs that sign in with credentials of their own."""

from collections.abc import Callable

from console.addresses import to
from console.choices import carrier_field
from console.fields import Field
from console.forms import Form
from console.replies import Reply
from console.request import Request
from tariffdesk.rules.errors import ExplainedError
from tariffdesk.schemas.fields import PageQuery, parse
from tariffdesk.schemas.programs import ClientCredentials, NewClient
from tariffdesk.workflow.admin import programs

_BACK = ("Programs", to("programs"))
_ROLES = {"carrier": "A carrier's program", "feed": "A feed of our own"}


def index(request: Request) -> Reply:
    query = parse(PageQuery, {"cursor": request.query.get("cursor"), "limit": "200"})
    return request.render("programs.html", page=programs.list_clients(request.context, query))


def _credentials_page(form: Form, issue: Callable[[], ClientCredentials]) -> Reply | None:
    """Take the form's step, and show the secret. None means that the form is shown."""
    if form.submitted:
        try:
            answer = form.request.once(lambda: issue().model_dump_json())
            made = ClientCredentials.model_validate_json(answer)
            return form.request.render("program_secret.html", program=made)
        except ExplainedError as error:
            form.refuse(error)
    return None


def add(request: Request) -> Reply:
    can = "A feed records accounts, bills, circuits and cash, runs billing, and reads reports."
    fields = [
        Field("name", "Name", hint="Its steps are recorded under this name.", required=True),
        Field("role", "Kind", "choice", can, required=True, options=_ROLES),
        carrier_field(request, hint="Only for a carrier's program."),
    ]
    form = Form(request, fields)
    return _credentials_page(
        form, lambda: programs.create_client(request.context, form.parse(NewClient))
    ) or form.dialog("Add a program", "Make credentials", _BACK, "Its credentials work at once.")


def _name(request: Request, client_id: str) -> str:
    return programs.get_client(request.context, client_id).name or client_id


def replace_secret(request: Request, client_id: str) -> Reply:
    form = Form(request, [])
    if page := _credentials_page(form, lambda: programs.replace_secret(request.context, client_id)):
        return page
    name = _name(request, client_id)
    lead = f"{name} gets a new client id and secret. The old ones stop working at once."
    return form.dialog("Replace the secret", "Replace", _BACK, lead)


def shut_out(request: Request, client_id: str) -> Reply:
    def remove() -> str:
        programs.remove_client(request.context, client_id)
        return to("programs", done="shut_out")

    form = Form(request, [])
    if done := form.submit(remove):
        return done
    lead = f"{_name(request, client_id)} is refused from its next request on. Its records stay."
    return form.dialog("Shut the program out", "Shut out", _BACK, lead)
