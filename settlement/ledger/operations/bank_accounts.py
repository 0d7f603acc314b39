"""Records bank details and the letterhead. Each is dated, and a change is a new row."""

import re
from datetime import date

from django.db import transaction
from django.urls import reverse

from common import audit
from common.access import Actor, Right, require
from common.errors import InputError
from registry.models.entities import Entity
from registry.operations.notices import notify
from registry.operations.second_person import reviews_result
from settlement.ledger.operations import journal, reviews
from settlement.models.bank_accounts import BankAccount, Letterhead


def _words(text: str, field: str, longest: int = 200, *, is_needed: bool = True) -> str:
    text = " ".join(text.split())
    if len(text) > longest or "\0" in text or (is_needed and not text):
        raise InputError(f"Give the {field.replace('_', ' ')}, in at most {longest} characters.", field=field)
    return text


def checked_bank_details(*, holder: str, bank: str, number: str, ifsc: str) -> dict[str, str]:
    """Returns the details as they are stored, or refuses them."""
    number, ifsc = "".join(number.split()), "".join(ifsc.split()).upper()
    if not re.fullmatch(r"[0-9A-Za-z]{6,34}", number):
        raise InputError("An account number is 6 to 34 digits or letters.", field="number")
    if not re.fullmatch(r"[A-Z]{4}0[A-Z0-9]{6}", ifsc):
        raise InputError("An IFSC is four letters, a zero, and six letters or digits.", field="ifsc")
    return {"holder": _words(holder, "holder"), "bank": _words(bank, "bank"), "number": number, "ifsc": ifsc}


@reviews_result(reviews.bank_details)
@transaction.atomic
def set_bank_account(
    actor: Actor,
    *,
    from_date: date,
    holder: str,
    bank: str,
    number: str,
    ifsc: str,
    pool: str = "",
    entity: Entity | None = None,
    is_region: bool = False,
) -> BankAccount:
    """Records the account of an entity, of a pool, or with `is_region` the region's account that the pool pays into."""
    require(actor, Right.KEEP_LEDGER)
    if bool(pool) == bool(entity) or (is_region and not pool):
        raise InputError("An account belongs either to a pool or to an entity. Name one of them.")
    if pool:
        journal.lock_ledger(pool)
    details = checked_bank_details(holder=holder, bank=bank, number=number, ifsc=ifsc)
    account = BankAccount.objects.create(
        from_date=from_date, pool=pool, entity=entity, is_region=is_region, user_id=actor.pk, **details
    )
    audit.record(actor, "set bank account", account.owner, from_date=from_date, **details)
    if entity:
        body = f"From {from_date:%d %b %Y}, pay-outs go to {account}. Tell the SLDC at once if that is wrong."
        subject = f"The bank account of {entity.code} has been recorded"
        notify(subject, body=body, url=reverse("bank-accounts"), entity_ids=[entity.pk])
    return account


@transaction.atomic
def set_letterhead(
    actor: Actor,
    *,
    from_date: date,
    office: str,
    signatory: str,
    designation: str,
    address: str = "",
    contact: str = "",
) -> Letterhead:
    """Records how the statements that are issued from a date are headed and signed."""
    require(actor, Right.KEEP_LEDGER)
    details = {
        "office": _words(office, "office"),
        "signatory": _words(signatory, "signatory"),
        "designation": _words(designation, "designation"),
        "address": _words(address, "address", 300, is_needed=False),
        "contact": _words(contact, "contact", is_needed=False),
    }
    audit.record(actor, "set letterhead", f"From {from_date:%d %b %Y}", **details)
    return Letterhead.objects.create(from_date=from_date, **details)
