"""Lets the command run as `python -m sldc`."""

import sys

from sldc.cli import main

sys.exit(main())
