"""Where a block's energy came from."""

from enum import IntEnum


class Source(IntEnum):
    MAIN = 0
    CHECK = 1
    STANDBY = 2
    STANDBY_WITH_LOSS = 3
    FAR_END = 4
    PROFILE = 5
    LIKE_DAY = 6
    MANUAL = 7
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
