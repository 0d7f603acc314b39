"""The Celery application, with its queues and its timed work."""

import os
from typing import Any

from celery import Celery, signals

from common.calc.blocks import INDIA

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "sldc.settings")
# Each has workers of its own, so that no amount of heavy work can delay a gate.
QUEUES = {"common.run_job": "jobs", "common.run_periodic": "timed"}

app = Celery("sldc", include=["common.tasks"])
app.conf.update(
    broker_url=os.environ.get("REDIS_URL"),
    timezone=INDIA.key,
    task_routes={task: {"queue": queue} for task, queue in QUEUES.items()},
    task_ignore_result=True,
    # A message is acknowledged only when its task ends, and is sent again if the process that had it dies.
    task_acks_late=True,
    task_reject_on_worker_lost=True,
    worker_prefetch_multiplier=1,
    worker_cancel_long_running_tasks_on_connection_loss=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_transport_options={
        # Redis sends a message again after this long unacknowledged. A job's lock makes that harmless.
        "visibility_timeout": 3600,
        # A page that queues a job must not hang on a broker that is down, or that has stopped answering.
        "socket_connect_timeout": 2,
        "socket_timeout": 5,
        "max_retries": 0,
    },
)
# Otherwise only the thread that imported this module would know the broker.
app.set_default()


@signals.setup_logging.connect
def _keep_our_logging(**_: Any) -> None:
    """Celery leaves logging alone if anything listens to this signal."""


@app.on_after_finalize.connect
def _schedule_periodic_work(sender: Celery, **_: Any) -> None:
    import django

    django.setup()
    from common import jobs

    for name, periodic in jobs.periodic_work().items():
        seconds = periodic.every.total_seconds()
        task = sender.signature("common.run_periodic", args=(name,))
        queue = "timed" if periodic.is_urgent else "jobs"
        # A tick that waits past the next is dropped, so that an outage is caught up once.
        sender.add_periodic_task(seconds, task, name=name, expires=seconds, queue=queue)
