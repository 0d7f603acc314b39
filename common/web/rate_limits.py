"""Requests counted by the clock minute: in Redis, so that processes share the count, or else in this process."""

import logging
import threading
import time
from collections import Counter
from functools import cache
from typing import Any, cast

from django.conf import settings
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry
from rest_framework.request import Request
from rest_framework.throttling import BaseThrottle

from common import callers
from common.access import Actor
from common.web.clients import client_address

logger = logging.getLogger(__name__)

MINUTE = 60
# After a failure Redis is left alone for this long, so that its time-out is not added to every request.
REST_SECONDS = 15


class Counts:
    def __init__(self, redis_url: str) -> None:
        quick: dict[str, Any] = {"socket_connect_timeout": 0.5, "socket_timeout": 0.5, "retry": Retry(NoBackoff(), 0)}
        self._redis = Redis.from_url(redis_url, **quick) if redis_url else None
        self._rests_until = 0.0
        self._lock, self._minute, self._own = threading.Lock(), 0, Counter[str]()

    def add(self, caller: str, now: float) -> int:
        """Counts a request, and returns how many the caller has made in this minute."""
        minute = int(now // MINUTE)
        with self._lock:
            if minute != self._minute:
                self._minute, self._own = minute, Counter()
            self._own[caller] += 1
            count = self._own[caller]
        if self._redis and now >= self._rests_until:
            key = f"sldc:rate:{minute}:{caller}"
            try:
                together = self._redis.incr(key)
                # Either may be the key's first use: Redis can have been emptied, or another process have died here.
                if 1 in (count, together):
                    self._redis.expire(key, 2 * MINUTE)
                return together
            except RedisError as error:
                logger.warning("Rate limits are counted by each process, since Redis cannot be used: %s", error)
                self._rests_until = now + REST_SECONDS
        return count


counts = cache(Counts)


class RateLimit(BaseThrottle):
    """For each token or person, and for each address that calls with neither."""

    def allow_request(self, request: Request, view: Any) -> bool:
        if request.user.is_authenticated:
            caller, most = callers.name_of(cast(Actor, request.user)), settings.API_RATE
        else:
            caller, most = f"address {client_address(request)}", settings.API_PUBLIC_RATE
        return not most or counts(settings.REDIS_URL).add(caller, time.time()) <= most

    def wait(self) -> float:
        return MINUTE - time.time() % MINUTE
