"""Serve the portal and the API."""

from argparse import ArgumentParser, Namespace

from sldc import output, server, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=server.port, default=8000)


def run(options: Namespace) -> None:
    startup.open_database()

    def announce(url: str) -> None:
        server.offer_first_administrator(url)
        if options.json:
            output.print_json({"url": url})
        else:
            output.say(f"Serving {url}")

    server.serve(options.host, options.port, announce)
