from datetime import date

from registry.models.entities import Entity
from registry.models.imbalance_pool import Contract
from tests.support.states import load


def test_the_page_joins_station_and_other_party_and_a_download_keeps_them_apart(db, signed_in):
    load(entities="code,name,kind\nD1,Discom,discom\nG1,Station,ssgs")
    buyer, station = Entity.objects.order_by("code")
    dates = dict.fromkeys(("executed_date", "filed_date", "from_date"), date(2025, 1, 1))
    Contract.objects.create(participant=buyer, reference="A", kind="purchase", station=station, mw=5, **dates)
    Contract.objects.create(participant=buyer, reference="B", kind="bilateral", counterparty="Mill", mw=5, **dates)
    client = signed_in("accountant")
    page = client.get("/pool/contracts/", {"sort": "other"}).text
    assert all(f'<td class="prose">{name}</td>' in page for name in ("G1", "Mill"))
    assert "Kind,Station,Other party,MW" in client.get("/pool/contracts/", {"export": "csv"}).text
