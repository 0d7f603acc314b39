"""Lets an import find out what changed meter readings are worth in rupees."""

from settlement.statements.queries.worth import value_readings

VALUE_READINGS = [value_readings]
