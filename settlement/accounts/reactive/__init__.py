"""The weekly account of reactive energy, and its reserve."""
