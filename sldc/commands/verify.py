"""Recompute a statement from its evidence alone, with no database."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from common.calc import codec
from common.calc.document import Grid, Heading, money
from common.calc.wording import side
from common.errors import SHOWN, InputError
from sldc import output

_WORDS = {
    "recomputed": "Verified: every hash matches, and the amounts were computed again to the paisa.",
    "summed": "Verified: every hash matches, and the parts add up to the amount. Some parts rest on others' private "
    "inputs, which this copy does not carry, so those were not computed again.",
    "corrected": "Not reproduced. Every hash matches, but this release has another version of the calculation, which "
    "gives other figures. That is no sign of tampering: the release that made the statement should reproduce it.",
    "altered": "NOT verified: the evidence has been changed, or does not bear out its statement.",
}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.zip", type=Path, help="a statement's evidence")
    parser.add_argument("--sha256", metavar="HASH", default="", help="also require the hash printed on the statement")


def run(options: Namespace) -> int:
    from settlement.statements.calc.verify import MOST_BYTES, verify

    try:
        if not options.file.is_file():
            raise InputError("there is no such file.")
        if options.file.stat().st_size > MOST_BYTES:
            raise InputError(f"it is over the limit of {MOST_BYTES >> 20:,} MB.")
        verdict = verify(options.file.read_bytes())
    except OSError as error:
        raise InputError(f"{options.file}: {error.strerror}.") from error
    except InputError as error:
        raise InputError(f"{options.file}: {error.message}") from error
    if options.sha256 and options.sha256.strip().lower() != verdict.sha256:
        problem = f"Its SHA-256 is {verdict.sha256}, which is not the one given."
        verdict = replace(verdict, outcome="altered", problems=[problem, *verdict.problems])
    if not verdict.holds:
        output.warn("\n  - ".join([f"{options.file}: {_WORDS[verdict.outcome]}", *verdict.problems[:SHOWN]]))
    if options.json:
        stated = codec.encode(verdict.manifest) if verdict.manifest else {}
        found = {"verified": verdict.holds, "outcome": verdict.outcome, "sha256": verdict.sha256}
        output.print_json({**found, **stated, "problems": verdict.problems})
    elif verdict.holds and (manifest := verdict.manifest):
        whose = f"the copy of {manifest.entity}" if manifest.entity else "the State's copy"
        output.say(
            f"{manifest.state}, {manifest.account} account for {manifest.period}: {manifest.statement}, {whose}\n"
        )
        rows = [(line.entity, line.unadjusted, line.amount, side(line.amount)) for line in manifest.lines]
        output.print_grid(Grid([Heading("Entity"), money("Unadjusted"), money("Amount"), Heading("Side")], rows))
        output.say(f"\n{_WORDS[verdict.outcome]}\nSHA-256 {verdict.sha256}")
    return 0 if verdict.holds else 1
