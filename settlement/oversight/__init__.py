"""The audit trail, the market audit pack and the figures that span accounts."""
