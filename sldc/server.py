"""The embedded web server."""

import threading
from collections.abc import Callable

from common.errors import SldcError


def port(text: str) -> int:
    if not 0 <= int(text) <= 65535:
        raise ValueError(text)
    return int(text)


def serve(host: str, number: int, announce: Callable[[str], None]) -> None:
    """Runs until interrupted. `announce` gets the address once connections are being taken."""
    from django.conf import settings
    from waitress import create_server

    from common import embedded
    from sldc.wsgi import application

    try:
        # Behind a proxy, Django needs the forwarding headers that Waitress would drop.
        server = create_server(
            application, host=host, port=number, threads=8, clear_untrusted_proxy_headers=not settings.PROXIES
        )
    except (OSError, ValueError) as error:
        raise SldcError(f"Cannot listen on {host}:{number}: {error}. Choose another with --port.") from error
    stop = threading.Event()
    if not settings.REDIS_URL:
        embedded.start(stop)
    announce(f"http://{host}:{getattr(server, 'effective_port', number)}/")
    try:
        server.run()
    finally:
        stop.set()
