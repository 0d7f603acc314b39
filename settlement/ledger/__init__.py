"""Dues, receipts, pay-outs, interest and securities. It knows no account or pool by name."""
