"""Runs many seeds in one process: python -m tests.simulator --rulebook mp-2009 --seeds 1-200 --weeks 14"""

import gc
import json
import os
import sys
from argparse import ArgumentParser
from time import process_time

import django

from tests.simulator.facts import RULEBOOKS
from tests.simulator.shrinking import shortest


def seeds(text):
    first, _, last = text.partition("-")
    return range(int(first), int(last or first) + 1)


def _options():
    parser = ArgumentParser(prog="python -m tests.simulator", description="See docs/simulator.md.")
    parser.add_argument("--rulebook", choices=RULEBOOKS, action="append", help="may be repeated; by default, all")
    parser.add_argument("--seeds", type=seeds, default=seeds("1"), metavar="FIRST-LAST")
    parser.add_argument("--weeks", type=int, choices=range(1, 54), default=14, metavar="N", help="53 make a year")
    parser.add_argument("--only", metavar="2.1,3.4", help="keep only these mishaps, as a failure names them")
    parser.add_argument("--no-shrink", action="store_true", help="report a failure without looking for a shorter story")
    parser.add_argument("--tally", action="store_true", help="also print what happened in each seed, as JSON")
    return parser.parse_args()


def _shrink(simulation, weeks, mishaps, failure):
    from tests.simulator.mishaps import disordered_story

    failures = [failure]

    def still_fails(weeks, mishaps):
        found = simulation.run(weeks, mishaps)
        if is_same := bool(found and found.invariant == failure.invariant):
            failures.append(found)
        return is_same

    weeks, mishaps = shortest(weeks, mishaps, still_fails)
    print(f"The shortest story is the true facts of {weeks} weeks, with {len(mishaps)} of the mishaps:")
    for mishap, steps in disordered_story(simulation.facts(weeks), mishaps)[1].items():
        print(f"  {mishap} {mishap.kind.__name__.replace('_', ' ')}", *steps, sep="\n    ")
    again = f"--rulebook {simulation.rulebook} --seeds {simulation.seed} --weeks {weeks}"
    print(f"  {failures[-1].report}")
    print(f"To play it: python -m tests.simulator {again} --only {','.join(map(str, mishaps)) or 'none'}", flush=True)


def main():
    options = _options()
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    # Refused jobs are part of the story, and each would log a warning.
    os.environ.setdefault("SLDC_LOG_LEVEL", "ERROR")
    django.setup()
    from tests.simulator.installation import installations
    from tests.simulator.mishaps import mishaps_of
    from tests.simulator.simulation import Simulation

    # What has been imported lives to the end, so the collector need not keep walking it.
    gc.freeze()
    failed = 0
    with installations() as made:
        for seed in options.seeds:
            for rulebook in options.rulebook or RULEBOOKS:
                started, simulation = process_time(), Simulation(made, rulebook, seed)
                mishaps = mishaps_of(simulation.facts(options.weeks))
                mishaps = [one for one in mishaps if not options.only or str(one) in options.only.split(",")]
                failure = simulation.run(options.weeks, mishaps)
                name = f"{rulebook} seed {seed}, {options.weeks} weeks, {process_time() - started:.0f} s of processor"
                print(f"{name}: {f'FAILED. {failure.report}' if failure else 'passed'}", flush=True)
                if options.tally:
                    print(json.dumps(simulation.tally, sort_keys=True), flush=True)
                if failure and not options.no_shrink:
                    _shrink(simulation, options.weeks, mishaps, failure)
                failed += bool(failure)
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
