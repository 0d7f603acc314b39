"""Finds when a request reached the server. On a busy server that is well before a worker starts on it."""

import socket
import struct
import sys
from datetime import datetime, timedelta
from typing import Any

from django.utils import timezone

# Linux's `tcp_info`, as far as `tcpi_last_data_recv`: the milliseconds since data last came in.
_TCP_INFO = struct.Struct("52xI")


def arrived_at(request: Any) -> datetime:
    """Returns when the request's last byte arrived, so call it after reading the body.

    Only gunicorn on Linux can tell. Elsewhere it returns the present time.
    """
    now, connection = timezone.now(), request.META.get("gunicorn.socket")
    if sys.platform != "linux" or connection is None:
        return now
    try:
        (waited,) = _TCP_INFO.unpack(connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size))
    except (OSError, struct.error):
        return now
    return now - timedelta(milliseconds=waited)
