from collections.abc import Callable

from django.http import HttpRequest, HttpResponse

from common import memo


class RememberReads:
    """Lets a GET use what earlier ones worked out."""

    def __init__(self, get_response: Callable[[HttpRequest], HttpResponse]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if request.method not in ("GET", "HEAD"):
            return self.get_response(request)
        with memo.reading():
            return self.get_response(request)
