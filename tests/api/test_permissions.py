"""Every route, against every role, another carrier, and no token."""

import pytest

from api.routing import all_routes
from tests.api.examples import EXAMPLES, name_of
from tests.app import ACCOUNT, Caller

AUDITORS_POSTS = {"quote", "audit_case", "preview_resolution", "preview_tariff", "create_export"}


def test_every_example_belongs_to_one_route():
    assert sorted(EXAMPLES) == sorted(map(name_of, all_routes()))


@pytest.mark.parametrize("route", all_routes(), ids=name_of)
def test_who_may_use(route, app, world, bookmark):
    example = EXAMPLES[name_of(route)]
    request, query = example.request(route, world), example.query_in(world)
    restore, before = bookmark(), app.items()

    nobody = Caller("nobody")
    assert nobody.send(*request, **query).status == 403
    nobody.claims = None
    assert nobody.send(*request, **query).status == 401

    roles = set(example.roles)
    if "analyst" in roles and (route.method == "GET" or name_of(route) in AUDITORS_POSTS):
        roles.add("auditor")
    for role in {"carrier", "analyst", "approver", "auditor", "admin"} - roles:
        assert getattr(app, role).send(*request, **query).status == 403, role
    assert app.items() == before

    rival = app.rival.send(*request, **query)
    if "carrier" not in example.roles:
        assert rival.status == 403
    elif example.is_owned(route):
        assert rival.status == 404
        assert app.items() == before
    else:
        assert rival.status == example.status
        assert not [word for word in ("ZZA", ACCOUNT, world.claim_id) if word in rival.text]

    for role in roles:
        restore()
        answer = getattr(app, role).send(*request, **query)
        assert answer.status == example.status, (role, answer.text)
