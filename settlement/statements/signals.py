"""Signals by which statements reach the ledger, which is a layer above them."""

from django.dispatch import Signal

# Sent inside the issuing transaction, so a receiver that raises undoes the issue. Its arguments are `actor`,
# `statement`, `amounts` by entity code and `funds` by name. For a revision, the last two are differences.
statement_issued = Signal()
# Sent when a statement's first page is made, with `statement` and an entity's `code`. Its one receiver, the ledger,
# returns an `Issuer` and a `PaymentAdvice`, either of which may be None.
bill_details_wanted = Signal()
