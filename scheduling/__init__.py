"""The day-ahead timeline, revisions, reserve shutdown and implemented schedules."""

import common  # noqa: F401  It installs the hook that serves the names of earlier releases.
