"""The monthly account of open-access energy and banking. It moves units of energy, and no money."""
