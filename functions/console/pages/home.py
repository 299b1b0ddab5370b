"""The first page: a new stack's checklist, and after that each role's own work."""

from console.addresses import to
from console.pages import queue, users
from console.replies import Reply, redirect
from console.request import Request
from tariffdesk.workflow.admin import setup
from tariffdesk.workflow.roles import ADMIN, FINANCE


def home(request: Request) -> Reply:
    actor = request.context.actor
    # Any other query is one of the queue's own.
    plain = actor.role in ADMIN | FINANCE and request.query.keys() <= {"done"}
    if plain and (checklist := setup.get_checklist(request.context)):
        return request.render("setup.html", checklist=checklist)
    return users.index(request) if actor.role == "admin" else queue.queue(request)


def go_live(request: Request) -> Reply:
    setup.go_live(request.context)
    return redirect(to(done="live"))
