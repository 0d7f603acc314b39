"""Takes back what was entered: an upload, a run of blocks, or a row of master data."""
