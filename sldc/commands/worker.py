"""Run a Celery worker: `jobs` for imports and accounts, `timed` for gates and reminders."""

from argparse import ArgumentParser, Namespace

from sldc import production


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("queue", choices=("jobs", "timed"))
    parser.add_argument("--processes", type=int, default=2)


def run(options: Namespace) -> None:
    production.start()
    from sldc.celery import app

    own = ["--queues", options.queue, "--hostname", production.worker_name(options.queue)]
    app.start(
        ["--quiet", "worker", *own, "--concurrency", str(options.processes), "--without-mingle", "--without-gossip"]
    )
