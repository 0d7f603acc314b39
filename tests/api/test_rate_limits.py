import pytest
import time_machine
from django.test import Client

from common.web import rate_limits
from tests.support.api import System, code_of
from tests.support.scheduling import at
from tests.support.services import free_port


@pytest.fixture(autouse=True)
def clock(settings):
    settings.API_RATE, settings.API_PUBLIC_RATE = 3, 2
    rate_limits.counts.cache_clear()
    with time_machine.travel(at("09:00:45"), tick=False) as traveller:
        yield traveller


def statuses(system, count):
    return [system.get("me").status_code for _ in range(count)]


def test_a_token_past_its_limit_waits_for_the_next_minute_and_others_do_not(db, clock):
    busy = System("scheduler")
    assert statuses(busy, 3) == [200] * 3
    refused = busy.get("me")
    assert (*code_of(refused), refused["Retry-After"]) == (429, "rate_limited", "15")
    assert statuses(System("scheduler"), 1) == [200]
    clock.shift(15)
    assert statuses(busy, 1) == [200]


def test_a_stranger_is_limited_by_address_whatever_it_claims_and_probes_are_not(db):
    claims = [{"X-Forwarded-For": f"192.0.2.{number}"} for number in range(3)]
    assert [Client().get("/api/v1/public/schedules/", headers=one).status_code for one in claims] == [200, 200, 429]
    assert Client().get("/api/v1/public/health/").status_code == 200


def test_the_api_stays_up_and_limited_when_redis_cannot_be_reached(db, settings, caplog):
    settings.REDIS_URL = f"redis://127.0.0.1:{free_port()}/0"
    assert statuses(System("scheduler"), 4) == [200, 200, 200, 429]
    assert caplog.text.count("Redis cannot be used") == 1


@pytest.mark.redis
def test_processes_share_a_count_and_take_it_up_again_when_redis_returns(services):
    redis = services.redis()
    one, other = rate_limits.Counts(services.redis_url), rate_limits.Counts(services.redis_url)
    assert [process.add("caller", 0) for process in (one, other, one)] == [1, 2, 3]
    services.kill(redis)
    assert other.add("caller", 1) == 2
    services.redis()
    assert [process.add("caller", 60) for process in (one, other)] == [1, 2]
