"""One seed: the clean run against the plain calculator, and the disordered run against the clean one."""

import logging
import traceback
from collections import Counter
from dataclasses import dataclass

from scheduling.calc.megawatts import exact
from scheduling.queries.revisions import latest_revision, schedule_of
from tests.simulator import invariants
from tests.simulator.calculator import deviation_amounts
from tests.simulator.facts import BUYERS, MAHARASHTRA, Facts
from tests.simulator.invariants import Broken, require_equal
from tests.simulator.mishaps import disordered_story
from tests.simulator.player import Player
from tests.simulator.pool_calculator import imbalance_amounts
from tests.simulator.story import clean_story


@dataclass(frozen=True)
class Failure:
    invariant: str
    report: str


class _LoggedFaults(logging.Handler):
    """Jobs and the timed check log an unexpected fault and go on, so the log is the only sign of one."""

    def emit(self, record):
        self.found.append(self.format(record))

    def __enter__(self):
        self.found = []
        self.setLevel(logging.ERROR)
        logging.getLogger().addHandler(self)
        return self.found

    def __exit__(self, *_):
        logging.getLogger().removeHandler(self)


def _despatched(facts):
    """The implemented schedules, in MW for each quarter hour. They are the only thing that the calculators are told."""
    found = {}
    for day in facts.days.values():
        if day.is_despatched:
            lines = schedule_of(latest_revision(day.date)).lines
            rows = {code: exact(lines.get(code)).decimals() for code in (*BUYERS, *facts.stations)}
            found[day.date] = {code: [mw for mw in row for _ in range(96 // len(row))] for code, row in rows.items()}
    return found


class Simulation:
    def __init__(self, installations, rulebook, seed):
        self.installations, self.rulebook, self.seed = installations, rulebook, seed
        # By the number of weeks, since shrinking tries many stories against one clean run.
        self.clean_outcomes = {}
        self.tally = Counter()

    def facts(self, weeks):
        return Facts(self.rulebook, self.seed, weeks)

    def _play(self, facts, steps, *, is_clean):
        self.player = Player(facts, self.installations, is_clean=is_clean)
        with _LoggedFaults() as faults:
            try:
                self.player.play(steps)
            finally:
                if faults:
                    raise Broken("Nothing crashes", faults[0])
        return invariants.outcome()

    def _clean_outcome(self, facts):
        if facts.weeks not in self.clean_outcomes:
            outcome = self._play(facts, clean_story(facts), is_clean=True)
            plain = imbalance_amounts if self.rulebook == MAHARASHTRA else deviation_amounts
            found = {key: amount for key, amount in invariants.billed().items() if key[0] in ("ui", "imbalance")}
            require_equal("The plain calculator agrees", found, plain(facts, _despatched(facts)))
            self.clean_outcomes[facts.weeks] = outcome
        return self.clean_outcomes[facts.weeks]

    def run(self, weeks, mishaps):
        """Returns the failure, if there is one."""
        facts = self.facts(weeks)
        try:
            expected = self._clean_outcome(facts)
            steps, happened = disordered_story(facts, mishaps)
            require_equal("Both runs bill the same", self._play(facts, steps, is_clean=False), expected)
        except Exception as error:
            invariant = error.invariant if isinstance(error, Broken) else "Nothing crashes"
            detail = str(error) if isinstance(error, Broken) else f"{invariant}: {traceback.format_exc()}"
            run = "clean" if self.player.is_clean else "disordered"
            return Failure(invariant, f"{detail}\n  in the {run} run, at {self.player.step}")
        self.tally = self.player.tally + Counter(one.kind.__name__ for one in happened)
        return None
