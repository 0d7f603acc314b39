"""The State Energy Account: what each station bills its beneficiaries for capacity and energy."""
