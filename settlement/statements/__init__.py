"""Runs, approval, objections, revisions and evidence. It knows no account by name."""
