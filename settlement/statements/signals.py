"""Tells the layers above that a statement has been issued, so that this one need not know of them."""

from django.dispatch import Signal

# Sent inside the issuing transaction, so a receiver that raises undoes the issue. Its arguments are `actor`,
# `statement`, `amounts` by entity code and `funds` by name. For a revision, the last two are differences.
statement_issued = Signal()
