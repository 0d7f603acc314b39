"""The weekly account of deviations from schedule, under a State's UI code or CERC's DSM regulations."""
