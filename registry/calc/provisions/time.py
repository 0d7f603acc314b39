"""The rulebook's length of a time block."""

from typing import Literal

from registry.calc.provision import Provision


class TimeBlock(Provision):
    """Length of a time block."""

    key = "time.block"
    minutes: Literal[5, 15, 30]
