"""The embedded web server."""

import threading
from collections.abc import Callable

from common.errors import SldcError
from sldc import output


def port(text: str) -> int:
    if not 0 <= int(text) <= 65535:
        raise ValueError(text)
    return int(text)


def offer_first_administrator(address: str, tell: Callable[[str], None] = output.warn) -> None:
    """Prints the way in to a new installation, on standard error. `SLDC_URL` goes before `address`."""
    from django.conf import settings
    from django.db import connection

    from registry.operations.people import FIRST_LINK_HOURS, first_administrator_path

    if path := first_administrator_path():
        link = (settings.PUBLIC_URL or address.rstrip("/").replace("//0.0.0.0", "//127.0.0.1")) + path
        tell(f"Nobody can sign in yet. To be the first administrator, open within {FIRST_LINK_HOURS} hours: {link}")
    # A server that forks must not share this connection.
    connection.close()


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
