"""Where a block's energy came from."""

from enum import IntEnum


class Source(IntEnum):
    MAIN = 0
    # The main meter that was taken out, on the day of its replacement.
    OUTGOING = 1
    CHECK = 2
    STANDBY = 3
    STANDBY_WITH_LOSS = 4
    FAR_END = 5
    PROFILE = 6
    LIKE_DAY = 7
    MANUAL = 8
    MISSING = -1

    @property
    def code(self) -> str:
        return self.name.lower()

    @property
    def label(self) -> str:
        return self.code.replace("_", " ").capitalize()

    @property
    def quality(self) -> str:
        return "missing" if self is Source.MISSING else "estimated" if self >= FIRST_ESTIMATE else "metered"


# From here on, no meter at the point measured the energy.
FIRST_ESTIMATE = Source.STANDBY_WITH_LOSS
CODES = {source.value: source.code for source in Source}
