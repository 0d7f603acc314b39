import os
from typing import Any

from celery import Celery

from common.calc.blocks import INDIA

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "sldc.settings")

app = Celery("sldc", include=["common.tasks"])
app.conf.update(
    broker_url=os.environ.get("REDIS_URL"),
    timezone=INDIA.key,
    task_ignore_result=True,
    task_acks_late=True,
    worker_prefetch_multiplier=1,
)
# Otherwise only the thread that imported this module would know the broker.
app.set_default()


@app.on_after_finalize.connect
def _schedule_periodic_work(sender: Celery, **_: Any) -> None:
    import django

    django.setup()
    from common import jobs

    for name, periodic in jobs.periodic_work().items():
        seconds = periodic.every.total_seconds()
        sender.add_periodic_task(
            seconds, sender.signature("common.run_periodic", args=(name,)), name=name, expires=seconds
        )
