"""What the region bills the State, which several accounts pass on."""
