"""Maharashtra's imbalance pool: its register of members and costs, its prices, and its accounts."""
