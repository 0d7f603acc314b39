"""ETags. Each is a hash of the reply itself, so it changes exactly when what the caller would see does."""

import hashlib
from http import HTTPStatus

from django.http import HttpResponse, HttpResponseNotModified
from django.utils.cache import patch_cache_control, patch_vary_headers
from django.utils.http import parse_etags
from rest_framework.exceptions import APIException
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response


class PreconditionFailed(APIException):
    status_code = HTTPStatus.PRECONDITION_FAILED
    default_code = "stale"
    default_detail = "This has changed since you read it, so nothing was stored. GET it again, and send the new ETag."


def _etag(content: bytes) -> str:
    return f'"{hashlib.sha256(content).hexdigest()[:32]}"'


def etag_of(reply: Response) -> str:
    """Returns the ETag of a DRF response that has not been rendered yet."""
    return _etag(JSONRenderer().render(reply.data))


def _names(header: str, etag: str) -> bool:
    # A proxy that compresses replies marks their ETags as weak.
    return not {"*", etag}.isdisjoint(one.removeprefix("W/") for one in parse_etags(header))


def require_match(request: Request, current: Response) -> None:
    if not _names(request.headers["If-Match"], etag_of(current)):
        raise PreconditionFailed


def tagged(request: Request, reply: HttpResponse) -> HttpResponse:
    """The reply with its ETag, or a 304 if the caller has it already."""
    if request.method in ("GET", "HEAD") and reply.status_code == HTTPStatus.OK and not reply.streaming:
        etag = _etag((reply.render() if isinstance(reply, Response) else reply).content)
        if _names(request.headers.get("If-None-Match", ""), etag):
            reply = HttpResponseNotModified()
        reply["ETag"] = etag
    patch_cache_control(reply, private=True, no_cache=True)
    patch_vary_headers(reply, ["Authorization"])
    return reply
