"""The checks that accounts share. An account's own `checks` module picks from these, and adds its own."""
