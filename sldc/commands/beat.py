"""Run Celery beat, the clock for timed work. Run just one."""

from argparse import ArgumentParser, Namespace

from sldc import environment, production


def configure(parser: ArgumentParser) -> None:
    """It has no options."""


def run(options: Namespace) -> None:
    production.start()
    from sldc.celery import app

    app.start(["--quiet", "beat", "--schedule", str(environment.data_dir() / "beat-schedule")])
