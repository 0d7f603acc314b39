"""What must hold all along, and at the end. Each raises `Broken` with its own name."""

from collections import Counter, defaultdict
from datetime import timedelta
from decimal import Decimal

from common import files
from common.calc import codec
from common.errors import SldcError
from registry.operations.signing import signing_key
from registry.queries.rulebooks import rulebook_for
from scheduling.models.revisions import Revision
from scheduling.queries.revisions import schedule_of
from settlement.models.ledger import Bill, Due, Entry, Posting
from settlement.models.runs import Run
from settlement.models.statements import Answer, Objection, Statement, StatementFile, StatementLine, Step
from settlement.statements.calc.account import account_named
from settlement.statements.calc.verify import verify
from settlement.statements.operations.statement_files import stored_file
from settlement.statements.queries.runs import frozen_result, gather_inputs
from settlement.statements.queries.statements import statements
from tests.simulator.story import at

ISSUED = (Statement, StatementLine, StatementFile, Step, Objection, Answer, Run, Revision, Bill, Due, Entry, Posting)
Head = Posting.Head


class Broken(Exception):
    def __init__(self, invariant, detail):
        super().__init__(f"{invariant}: {detail}")
        self.invariant = invariant


def require_equal(invariant, found, expected):
    """Compares two mappings, in which nil is the same as absent."""
    wrong = [key for key in sorted({*found, *expected}, key=str) if (found.get(key) or 0) != (expected.get(key) or 0)]
    if wrong:
        lines = [f"{key}: {found.get(key)!s:.300}, not {expected.get(key)!s:.300}" for key in wrong[:6]]
        raise Broken(invariant, "\n    ".join([f"{len(wrong)} differ", *lines]))


def standing():
    return statements().filter(revised_by=None).select_related("run").order_by("first_date", "account")


def _amounts(result):
    return {line.entity: line.amount for line in (*result.lines, *result.indirect_lines()) if line.amount}


class Archive:
    """A copy of everything that has been issued, kept outside the product."""

    def __init__(self):
        self.rows, self.verified = {}, set()

    def check_unchanged(self):
        now = {(model.__name__, row[0]): row for model in ISSUED for row in model._base_manager.values_list()}
        require_equal("Nothing issued changes", {key: now.get(key) for key in self.rows}, self.rows)
        self.rows = now

    def check_files(self):
        """The store refuses a file whose content is no longer that of its hash."""
        for sha256 in StatementFile.objects.values_list("file", flat=True):
            files.read(sha256)

    def verify_new_statements(self, facts):
        """The State's evidence, and one entity's. It is made now, when the inputs may have changed since the issue."""
        for statement in Statement.objects.exclude(pk__in=self.verified).order_by("pk"):
            lines = dict(statement.lines.order_by("entity__code").values_list("entity__code", "amount"))
            for copy in ["", *facts.random("copy", statement.number).sample(list(lines), min(1, len(lines)))]:
                evidence = files.read(stored_file(statement, copy=copy, edition="", suffix="zip"))
                verdict, name = verify(evidence, [signing_key().certificate]), f"{statement.number} {copy}"
                if not verdict.holds:
                    raise Broken("Every statement verifies", f"{name}: {verdict.outcome} {verdict.problems[:3]}")
                if not copy:
                    stated = {line.entity: line.amount for line in verdict.manifest.lines}
                    require_equal("Every statement verifies", stated, lines)
            self.verified.add(statement.pk)


def check_flags():
    for statement in standing().filter(is_flagged=False):
        account, period = account_named(statement.account), statement.period
        rules = rulebook_for(period.first, period.last)
        try:
            now = _amounts(account.calculate(gather_inputs(account, period, rules), rules))
        except SldcError as error:
            now = error
        if now != (issued := _amounts(frozen_result(statement.run))):
            raise Broken("A stale statement is flagged", f"{statement.subject} has {issued}; the facts give {now}")


def check_despatched_blocks(day, corrected):
    """No revision changes a block that had begun, but for the quarter hours whose own figures were `corrected`."""
    revisions = list(Revision.objects.filter(date=day).order_by("number"))
    schedules = [schedule_of(one) for one in revisions]
    for revision, before, after in zip(revisions[1:], schedules, schedules[1:], strict=False):
        for index, is_changed in enumerate(after.lines.changes_from(before.lines).mw.any(axis=0)):
            minute = index * after.minutes
            has_begun = at(day, 0) + timedelta(minutes=minute) <= revision.issued_at
            if is_changed and has_begun and minute // 15 + 1 not in corrected:
                raise Broken("No despatched block is planned again", f"{revision} changes block {index + 1}")


def billed():
    """By account, period and entity, over all its statements and revisions."""
    sums = Counter()
    about = ("statement__account", "statement__first_date", "entity__code", "billed")
    for account, first, code, amount in StatementLine.objects.values_list(*about):
        sums[account, str(first), code] += amount
    return sums


def outcome():
    """All that the two runs must agree on."""
    found = billed()
    for due in Due.objects.filter(bill__account="working_capital").select_related("entity"):
        found["working_capital", due.party] += due.amount
    for statement in standing():
        run, account = statement.run, account_named(statement.account)
        key, result = (statement.account, str(statement.first_date)), frozen_result(run)
        found.update({(*key, "pool", name): amount for name, amount in result.pool.items()})
        found.update({(*key, "through another", line.entity): line.amount for line in result.indirect_lines()})
        for name, grid in account.listings(result).items():
            found[*key, name] = codec.encode([list(row) for row in grid.rows])
    return dict(found)


def _postings():
    about = ("entry", "entry__pool", "entity__code", "head", "due", "amount")
    rows = Posting.objects.values_list(*about)
    return [(entry, pool, code or "", head, due, amount) for entry, pool, code, head, due, amount in rows]


def _dues():
    about = ("pk", "bill__pool", "bill__account", "bill__first_date", "entity__code", "amount")
    return {pk: (*rest, code or "", amount) for pk, *rest, code, amount in Due.objects.values_list(*about)}


def check_ledger(cash):
    name, dues = "The ledger balances", _dues()
    entries, banks, parties, principals, advances = Counter(), Counter(), Counter(), Counter(), Counter()
    for entry, pool, code, head, due, amount in _postings():
        entries[entry] += amount
        if head == Head.BANK:
            banks[pool] += amount
        elif head != Head.FUND:
            # Interest is posted to a party twice, as owed and as held for others, so it drops out of this sum.
            parties[pool, code] += amount
        principals[due] += amount if head == Head.PRINCIPAL else 0
        advances[pool, code] -= amount if head == Head.ADVANCE else 0
    require_equal(name, entries, {})
    raised, owed, held, sides = Counter(), Counter(), Counter(), defaultdict(set)
    for pk, (pool, account, first, code, amount) in dues.items():
        raised[account, str(first), code] += amount
        owed[pool, code] += amount
        left = principals[pk]
        if not min(0, amount) <= left <= max(0, amount):
            raise Broken(name, f"{left} is left of {code}'s {amount} on {account} {first}")
        if left > 0 and advances[pool, code] > 0:
            raise Broken(name, f"{code} owes {left} on {account} {first}, while the pool holds an advance from it")
        sides[account, first, code] |= {left > 0} if left else set()
    if both := [key for key, own in sides.items() if len(own) > 1]:
        raise Broken(name, f"a revision has not been set off: {both[0]}")
    for (pool, code), amount in cash.net.items():
        held[pool] += amount
        owed[pool, code] -= amount
    require_equal(f"{name} with the bank", banks, held)
    require_equal(f"{name} with each party", parties, owed)
    pooled = {account for _, account, *_ in dues.values()} - {"working_capital"}
    require_equal(
        f"{name} with the statements",
        {key: amount for key, amount in raised.items() if key[0] in pooled and key[2]},
        {key: amount for key, amount in billed().items() if key[0] in pooled},
    )


def check_interest(cash, terse_payer):
    """Interest follows the days on which bills were truly paid, however and whenever the receipts were entered.

    A revision or a set-off can only lessen it. Where a payer had neither, it is exact.
    """
    name, dues, borne, earned, slack = "Interest follows the true dates", _dues(), Counter(), Counter(), Counter()
    for _, pool, code, head, due, amount in _postings():
        if head == Head.INTEREST_HELD and dues[due][-1] > 0:
            borne[pool, code] -= amount
    for payment in cash.payments:
        earned[payment.pool, payment.payer] += payment.interest
        slack[payment.pool, payment.payer] += Decimal("0.01") * bool(payment.interest)
    periods = Counter(due[:4] for due in dues.values())
    lessened = {(pool, code) for (pool, _, _, code), count in periods.items() if count > 1}
    lessened |= set(Entry.objects.filter(kind=Entry.Kind.WITHHELD).values_list("pool", "entity__code"))
    # Money that names no statement goes first to any interest that was taken back, and then falls short of its bill.
    taken_back = Posting.objects.filter(head=Head.INTEREST_HELD, due__amount__lt=0, amount__lt=0)
    excused = set(taken_back.filter(entity__code=terse_payer).values_list("entry__pool", "entity__code"))
    for key in sorted({*borne, *earned} - excused):
        least = 0 if key in lessened else earned[key] - slack[key]
        if not least <= borne[key] <= earned[key] + slack[key]:
            raise Broken(name, f"{key} has borne {borne[key]}, and its lateness comes to {earned[key]:.2f}")
