"""The ways in which a PPA sets its energy charge, as the compensation mechanism tells them apart."""

REGULATED = "regulated"
QUOTED = "quoted"
HEAT_RATE_PAID = "net_heat_rate_degraded"
HEAT_RATE = "net_heat_rate"
NO_PROVISION = "none"

METHODS = {
    REGULATED: "Regulated tariff",
    QUOTED: "Bid (a): quoted rate",
    HEAT_RATE_PAID: "Bid (b): net heat rate, whose degradation the PPA pays",
    HEAT_RATE: "Bid (c): net heat rate",
    NO_PROVISION: "The PPA has no provision",
}
BIDS = (QUOTED, HEAT_RATE_PAID, HEAT_RATE)
