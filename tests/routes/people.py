from types import SimpleNamespace

from registry.models.notices import Notice
from registry.models.people import User
from registry.operations.passwords import link_path
from tests.support.people import person
from tests.support.routes import ANYONE, SIGNED_IN, Route

ADMINISTRATOR = {"administrator"}


def build():
    invited = User.objects.create(username="invited", role="auditor")
    notice = Notice.objects.create(user=person("entity_reader", "D1"), subject="For one person", url="/entities/")
    token = link_path(invited).rpartition("=")[2]
    return SimpleNamespace(person=invited.pk, notice=notice.pk, link={"person": invited.pk, "token": token})


ROUTES = [
    Route("sign-in", ANYONE),
    *(Route(name, ANYONE, status=404) for name in ("single-sign-on", "single-sign-on-return")),
    Route("sign-out", ANYONE, method="post", status=302),
    Route("forgotten-password", ANYONE),
    Route("set-password", ANYONE, data=lambda made: made.link),
    Route("set-password", ANYONE, data=lambda made: made.link | {"token": "made-up"}, status=400),
    Route("first-administrator", ANYONE, status=400),
    *(Route(name, SIGNED_IN) for name in ("account", "change-password", "give-code", "codes-on", "codes-off")),
    Route("notices", SIGNED_IN),
    Route("notice", {"entity_reader"}, lambda made: [made.notice], status=302, hidden=SIGNED_IN - {"entity_reader"}),
    Route("notices-read", SIGNED_IN, lambda made: [made.notice], method="post", status=302),
    *(Route(name, ADMINISTRATOR) for name in ("people", "person-invite", "sign-in-policy")),
    Route("sign-in-policy", ADMINISTRATOR, method="post", data={"required": "on"}, status=302),
    Route("person", ADMINISTRATOR, lambda made: [made.person]),
    Route("person-action", ADMINISTRATOR, lambda made: [made.person, "retire"], method="post", status=302),
    Route("person-action", ADMINISTRATOR, lambda made: [made.person, "link"], method="post", status=302),
]
