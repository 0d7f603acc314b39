"""What every app builds on: time blocks, exact numbers, series storage, the table reader, jobs and the audit trail."""

from common import moves

moves.install()
