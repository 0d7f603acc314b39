"""Serve the portal and the API."""

from argparse import ArgumentParser, Namespace

from sldc import output, server, startup


def configure(parser: ArgumentParser) -> None:
    parser.add_argument("--host", default="127.0.0.1")
    parser.add_argument("--port", type=server.port, default=8000)


def run(options: Namespace) -> None:
    startup.open_database()
    from registry.models.people import User

    if not User.objects.exists():
        output.warn("Nobody can sign in yet. Add someone with: sldc add-user NAME --role administrator")
    server.serve(
        options.host,
        options.port,
        lambda url: output.print_json({"url": url}) if options.json else output.say(f"Serving {url}"),
    )
