"""Short ways to settle an account and look at what came out."""

import json

import pytest

from common.access import SYSTEM
from common.documents.printed import printed
from common.errors import MissingInput
from settlement.statements.calc import statement_body
from settlement.statements.calc.checks import loaded
from settlement.statements.operations.runs import settle
from settlement.statements.queries.runs import frozen, run_document, run_sections


def run_of(account, period):
    """Also checks that the statement's body could be kept at submission, whatever its account puts in a cell."""
    run = settle(SYSTEM, account=account, period=str(period))
    kept = statement_body.loads(statement_body.dumps(statement_body.StatementBody([], {}, run_sections(run))))
    assert printed(run_document(run, sections=kept.sections)) == printed(run_document(run))
    return run


def result_of(account, period):
    result = frozen(run_of(account, period)).result
    assert sum(result.pool.values()) == sum(line.amount for line in result.lines)
    return result


def amounts(account, period):
    return {line.entity: line.amount for line in result_of(account, period).lines}


def missing(account, period):
    with pytest.raises(MissingInput) as refusal:
        run_of(account, period)
    return refusal.value.problems


def printed_text(account, period):
    return json.dumps(printed(run_document(run_of(account, period))), ensure_ascii=False)


def checks_of(account, period):
    return {check.name: check for check in loaded(settle(SYSTEM, account=account, period=str(period)).checks)}


def doubts(account, period):
    """The texts of the doubts, by the name of each check that has any."""
    return {name: list(map(str, one.doubts)) for name, one in checks_of(account, period).items() if one.doubts}
