import shutil

from django.conf import settings

from tests.support.routes import ANYONE, SLDC, Route


def build():
    # As a new installation is, in which no work has yet fallen due.
    shutil.rmtree(settings.DATA_DIR / "pulses", ignore_errors=True)


ROUTES = [Route("api:health", ANYONE), Route("api:ready", ANYONE), Route("metrics", SLDC)]
