"""Recompute a statement from its evidence alone, with no database, and prove who signed it."""

import re
from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from common.calc import codec
from common.calc.document import Grid, Heading, money
from common.calc.wording import side
from common.errors import SHOWN, InputError
from sldc import output

if TYPE_CHECKING:
    from registry.calc.rulebook_differences import Comparison
    from settlement.statements.calc.verify import Verdict

T = TypeVar("T")
_FOUND = {
    "recomputed": "every hash matches, and the amounts were computed again to the paisa.",
    "summed": "every hash matches, and the parts add up to the amount. Some parts rest on others' private inputs, "
    "which this copy does not carry, so those were not computed again.",
    "no amount": "every hash matches, and this statement has no amount for the entity.",
}
_REFUSED = {
    "corrected": "NOT verified: it names an earlier version of the calculation, and this release's version gives other "
    "figures. Verify it with the release that made it.",
    "unknown version": "NOT verified: this release does not know that version of the calculation. It may have been "
    "altered, or made by a later release.",
    "not proved": "NOT verified: its origin is not proved, because no certificate that you gave signed it.",
    "altered": "NOT verified: the evidence has been changed, or does not bear out its statement.",
}


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE.zip", type=Path, help="a statement's evidence")
    parser.add_argument(
        "--certificate", metavar="FILE.pem", type=Path, help="require a signature by one of the SLDC's certificates"
    )
    parser.add_argument("--sha256", metavar="HASH", help="also require the hash printed on the statement")


def _read(path: Path, most_bytes: int, reader: Callable[[bytes], T]) -> T:
    try:
        if not path.is_file():
            raise InputError("there is no such file.")
        if path.stat().st_size > most_bytes:
            raise InputError(f"it is over the limit of {most_bytes >> 20:,} MB.")
        return reader(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}.") from error
    except InputError as error:
        raise InputError(f"{path}: {error.message}") from error


def _one_line(text: str) -> str:
    """The zip's own text must not be able to pass for a line of this report."""
    return " ".join(text.split())


def _signer(verdict: "Verdict") -> dict[str, str] | None:
    from common.calc.signatures import fingerprint, name_in

    if verdict.signer is None:
        return None
    return {"name": name_in(verdict.signer.subject), "fingerprint": fingerprint(verdict.signer)}


def _origin_in_words(verdict: "Verdict") -> str:
    if (signer := _signer(verdict)) is None:
        return "Its origin is not proved: it is unsigned, and anyone can make a zip that agrees with itself."
    if verdict.origin == "proved":
        return f"Origin proved: it was signed by {signer['name']}, whose fingerprint is {signer['fingerprint']}."
    return (
        f"Its origin is not proved: it is signed by a key with fingerprint {signer['fingerprint']}, but anyone can "
        "make a key. Give the SLDC's own certificate as --certificate."
    )


def _print_differences(comparison: "Comparison") -> None:
    shipped = " or ".join(comparison.shipped)
    if not comparison.differences:
        output.say(f"\nIts rulebook has the figures of the shipped {shipped} for this period.")
        return
    if changed := [one for one in comparison.differences if one.figure or one.value]:
        output.say(f"\nThese figures of its rulebook DIFFER from the shipped {shipped}. Check them against the orders.")
        rows = [
            [
                _one_line(text or "none")
                for text in (one.provision, one.figure, f"{one.from_date:%d %b %Y}", one.value, one.shipped)
            ]
            for one in changed
        ]
        output.print_grid(Grid(list(map(Heading, ("Provision", "Figure", "From", "In the evidence", "Shipped"))), rows))
    if lacking := [one.provision for one in comparison.differences if not (one.figure or one.value)]:
        output.say(f"\nIts rulebook lacks these provisions of the shipped {shipped}: {', '.join(lacking)}.")


def _print_findings(verdict: "Verdict") -> None:
    if not (manifest := verdict.manifest):
        return
    whose = f"the copy of {manifest.entity}" if manifest.entity else "the State's copy"
    heading = f"{manifest.state}, {manifest.account} account for {manifest.period}: {manifest.statement}, {whose}"
    output.say(_one_line(heading) + "\n")
    rows = [(_one_line(line.entity), line.unadjusted, line.amount, side(line.amount)) for line in manifest.lines]
    output.print_grid(Grid([Heading("Entity"), money("Unadjusted"), money("Amount"), Heading("Side")], rows))
    if verdict.rulebook:
        _print_differences(verdict.rulebook)
    for note in verdict.notes:
        output.say(f"\nNote: {_one_line(note)}")
    lead = "Verified" if verdict.origin == "proved" else "It agrees with itself, but its origin is unproved"
    output.say(f"\n{lead}: {_FOUND[verdict.outcome]}\n{_origin_in_words(verdict)}\nSHA-256 {verdict.sha256}")


def _as_json(verdict: "Verdict") -> dict[str, Any]:
    return {
        "verified": verdict.holds,
        "outcome": verdict.outcome,
        "origin": verdict.origin,
        "signer": _signer(verdict),
        "sha256": verdict.sha256,
        **(codec.encode(verdict.manifest) or {}),
        "rulebook": codec.encode(verdict.rulebook),
        "notes": verdict.notes,
        "problems": verdict.problems,
    }


def run(options: Namespace) -> int:
    from common.calc import signatures
    from settlement.statements.calc.verify import MOST_BYTES, verify

    if options.sha256 is not None and not re.fullmatch("[0-9a-fA-F]{64}", options.sha256.strip()):
        raise InputError("--sha256 needs the hash on the statement: 64 characters, each a digit or a letter a to f.")
    trusted = options.certificate and _read(options.certificate, signatures.MOST_BYTES, signatures.read_certificates)
    verdict = _read(options.file, MOST_BYTES, lambda content: verify(content, trusted))
    if options.sha256 and options.sha256.strip().lower() != verdict.sha256:
        problem = f"Its SHA-256 is {verdict.sha256}, which is not the one given."
        verdict = replace(verdict, outcome="altered", problems=[problem, *verdict.problems])
    if not verdict.holds:
        output.warn("\n  - ".join([f"{options.file}: {_REFUSED[verdict.outcome]}", *verdict.problems[:SHOWN]]))
    if verdict.outcome == "corrected" or (verdict.holds and options.json and verdict.origin != "proved"):
        output.warn(_origin_in_words(verdict))
    if options.json:
        output.print_json(_as_json(verdict))
    elif verdict.holds:
        _print_findings(verdict)
    return 0 if verdict.holds else 1
