"""The weekly account of wind and solar deviation, paid by qualified coordinating agencies (QCAs)."""
