"""Names of earlier releases that have no counterpart today. `common/moves.toml` points here; nothing else may."""
