"""When a request reached the server, which on a busy one is well before it is taken up."""

import socket
import struct
import sys
from datetime import datetime, timedelta
from typing import Any

from django.utils import timezone

# Linux's `tcp_info`, as far as `tcpi_last_data_recv`: the milliseconds since data last came in.
_TCP_INFO = struct.Struct("52xI")


def arrived_at(request: Any) -> datetime:
    """When its last byte came, so ask only once the body is read. It is now, unless gunicorn serves it on Linux."""
    now, connection = timezone.now(), request.META.get("gunicorn.socket")
    if sys.platform != "linux" or connection is None:
        return now
    try:
        (waited,) = _TCP_INFO.unpack(connection.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size))
    except (OSError, struct.error):
        return now
    return now - timedelta(milliseconds=waited)
