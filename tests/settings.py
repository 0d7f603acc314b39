"""The product's settings, pointed at a scratch folder and a database of this process's own."""

import atexit
import gc
import os
import shutil
import tempfile
from pathlib import Path

# As the `sldc` command does. This is the first of our files that pytest loads.
gc.set_threshold(50_000)
_scratch = Path(tempfile.mkdtemp(prefix="sldc-tests-"))
atexit.register(shutil.rmtree, _scratch, ignore_errors=True)
os.environ["SLDC_DATA_DIR"] = str(_scratch)
# Most tests act as one person. Those of the second person turn it on for themselves.
os.environ["SLDC_SECOND_PERSON"] = "off"

from sldc.settings import *  # noqa: E402, F403
from sldc.settings import DATABASES  # noqa: E402

_is_sqlite = DATABASES["default"]["ENGINE"].endswith("sqlite3")
# A file, not memory, so that threads and child processes can share it.
DATABASES["default"]["TEST"] = {"NAME": str(_scratch / "test.sqlite3") if _is_sqlite else f"sldc_test_{os.getpid()}"}
DATABASES["default"]["CONN_MAX_AGE"] = 0
if _is_sqlite:
    DATABASES["default"]["OPTIONS"]["init_command"] += "; PRAGMA synchronous=OFF"
# Tests run jobs themselves, unless they start a worker.
REDIS_URL = ""
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
