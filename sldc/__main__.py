import sys

from sldc.cli import main

sys.exit(main())
