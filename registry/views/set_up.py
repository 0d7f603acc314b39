"""The checklist for a new State."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from typing import Any

from django.urls import reverse
from django.utils import timezone

from common import discovery
from common.access import Actor, Right
from common.calc.wording import counted
from common.web.pages import Page, SetUpStep, Todo
from registry.calc.kinds import BUYERS, STATIONS
from registry.models.entities import Allocation, Cost, Entity, Loss, Unit
from registry.models.people import RIGHTS, Role, User
from registry.models.proposals import Proposal
from registry.models.rulebooks import StateEra
from registry.queries.people import HAS_NO_PASSWORD
from registry.views.password_links import awaiting_links

MOST_NAMED = 8
# Without one of each, a week cannot go from schedule to statement.
NEEDED_ROLES = (Role.SCHEDULER, Role.METER_OPERATOR, Role.ACCOUNTANT, Role.APPROVER)


def wanting(what: str, names: Iterable[str]) -> list[str]:
    """`["A formula for A, B and 3 more."]`, or nothing if there are no names."""
    found = sorted(names)
    more = f" and {len(found) - MOST_NAMED} more" if len(found) > MOST_NAMED else ""
    return [f"{what} {', '.join(found[:MOST_NAMED])}{more}."] if found else []


def _unless(is_there: object, what: str) -> list[str]:
    return [] if is_there else [what]


def members_on(day: date) -> list[Entity]:
    return [entity for entity in Entity.objects.all() if entity.is_member_on(day)]


def registry_steps(day: date) -> Iterator[SetUpStep]:
    era = StateEra.objects.filter(from_date__lte=day).order_by("from_date").last()
    wanted = _unless(era, "The State's name, and a rulebook that is in force today.")
    yield SetUpStep(10, "State and rulebook", f"{era.name}, under {era.rulebook}" if era else "", wanted, "state-add")

    members = members_on(day)
    stations = {one.code for one in members if one.kind in STATIONS}
    buyers = [one for one in members if one.kind in BUYERS]
    wanted = _unless(buyers, "At least one Discom.") + _unless(stations, "At least one generating station.")
    present = f"{counted(len(buyers), 'buyer')} and {counted(len(stations), 'station')}"
    yield SetUpStep(20, "Entities", present, wanted, "entities-add", ("entities",))

    thermal = {one.code for one in members if one.kind == "ssgs" and one.fuel in ("coal", "lignite")}
    units = list(Unit.objects.values_list("station__code", flat=True))
    wanted = wanting("For reserve shutdown and compensation, the units of", thermal - set(units))
    wanted = wanted or _unless(stations, "The units of thermal stations.")
    yield SetUpStep(30, "Units", counted(len(units), "unit"), wanted, "units-add", ("units",), is_optional=True)

    # Other stations may sell by transactions alone.
    shared = {one.code for one in members if one.kind in ("ssgs", "isgs")}
    allocated = set(Allocation.objects.filter(from_date__lte=day).values_list("station__code", flat=True))
    wanted = wanting("The shares of", shared - allocated) or _unless(stations, "Each Discom's share of each station.")
    present = f"Shares in {counted(len(allocated), 'station')}"
    yield SetUpStep(40, "Allocations", present, wanted, "allocations-add", ("allocations",))

    costed = set(Cost.objects.filter(from_date__lte=day).values_list("station__code", flat=True))
    wanted = wanting("The variable cost of", (shared | allocated) & stations - costed)
    wanted = wanted or _unless(stations, "Each station's variable cost.")
    yield SetUpStep(50, "Costs", f"Costs of {counted(len(costed), 'station')}", wanted, "costs-add", ("costs",))

    loss = Loss.objects.filter(from_date__lte=day).order_by("from_date").last()
    present = f"{loss.state_percent}% within the State, {loss.interstate_percent}% between States" if loss else ""
    wanted = _unless(loss, "The losses that schedules allow for.")
    yield SetUpStep(60, "Losses", present, wanted, "schedule-losses-add", ("losses",))

    people = User.objects.filter(is_active=True)
    staff = people.filter(role__in=[role for role, rights in RIGHTS.items() if Right.SEE_ALL in rights])
    roles = list(staff.values_list("role", flat=True))
    wanted = wanting("One each of:", (str(role.label) for role in NEEDED_ROLES if role not in roles))
    if wanted and (waiting := Proposal.objects.filter(kind=Proposal.Kind.PEOPLE, state=Proposal.State.WAITING).count()):
        wanted.append(f"A second person for {counted(waiting, 'proposal')} about people, under Proposals.")
    invited = staff.filter(HAS_NO_PASSWORD).count()
    present = counted(len(roles), "person", "people") + (f", {invited} yet to choose a password" if invited else "")
    yield SetUpStep(90, "SLDC staff", present, wanted, "person-invite")

    staffed = set(people.filter(role__in=(Role.ENTITY_SUBMITTER, Role.TRADER)).values_list("entities__code", flat=True))
    own = {one.code for one in members if one.kind in (*BUYERS, *STATIONS) and one.kind != "isgs"}
    wanted = wanting("Someone to submit for", own - staffed) or _unless(own, "Someone to submit for each entity.")
    present = f"Staff for {counted(len(own & staffed), 'entity', 'entities')}"
    yield SetUpStep(91, "Entities' staff", present, wanted, "person-invite", is_optional=True)


def checklist(day: date) -> list[SetUpStep]:
    steps = [step for source in discovery.collect("routes", "SET_UP") for step in source(day)]
    return sorted(steps, key=lambda step: step.order)


def _outstanding(steps: list[SetUpStep]) -> list[SetUpStep]:
    return [step for step in steps if step.wanted and not step.is_optional and not step.is_trial_run]


class SetUp(Page):
    rights = (Right.EDIT_REGISTRY,)
    title = "Set up the State"
    template_name = "registry/set_up.html"

    def page_context(self) -> dict[str, Any]:
        steps = checklist(timezone.localdate())
        lead = "Everything needed to schedule and settle is in place."
        if left := _outstanding(steps):
            lead = f"{counted(len(left), 'step')} to go. Fill in the set-up workbook, or enter rows one at a time."
        elif any(step.wanted and step.is_trial_run for step in steps):
            lead += " What remains is to take a first period through to its statement."
        return {"steps": steps, "lead": lead, "awaiting_links": len(awaiting_links())}


def set_up_to_finish(actor: Actor, now: datetime) -> Iterator[Todo]:
    steps = checklist(timezone.localdate(now)) if actor.can(Right.EDIT_REGISTRY) else []
    if left := _outstanding(steps) or [step for step in steps if step.wanted and step.is_trial_run]:
        yield Todo(f"Finish setting up: {', '.join(step.title for step in left)}", reverse("set-up"))
