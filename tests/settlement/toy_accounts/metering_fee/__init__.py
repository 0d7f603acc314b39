"""A made-up account, which charges each Discom a fee for every MWh that it draws in a week."""
