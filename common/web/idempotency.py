"""Idempotency keys: a write that is sent again gets its first reply, and is not done again."""

import hashlib
import json
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from http import HTTPStatus
from typing import Any

from django.core.files.uploadedfile import UploadedFile
from django.db import transaction
from django.http import HttpResponse, QueryDict
from rest_framework.exceptions import APIException
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.response import Response

from common import callers, locks
from common.access import Actor
from common.errors import InputError
from common.models import KeptReply

HEADER = "Idempotency-Key"
KEY = "^[!-~]{1,255}$"
KEPT_FOR = timedelta(days=7)


class KeyReused(APIException):
    status_code = HTTPStatus.UNPROCESSABLE_ENTITY
    default_code = "key_reused"
    default_detail = f"This {HEADER} was used for a different request. Give each write a key of its own."


def _file(upload: UploadedFile) -> list[Any]:
    digest = hashlib.sha256()
    for chunk in upload.chunks():
        digest.update(chunk)
    upload.seek(0)
    return [upload.name, digest.hexdigest()]


def _fingerprint(request: Request) -> str:
    """Of the parsed body, since a client picks a new multipart boundary each time that it sends."""
    body = dict(request.data.lists()) if isinstance(request.data, QueryDict) else request.data
    whole = json.dumps([request.method, request.get_full_path(), body], sort_keys=True, default=_file)
    return hashlib.sha256(whole.encode()).hexdigest()


def once(request: Request, actor: Actor, write: Callable[[], Response], now: datetime) -> HttpResponse:
    """Runs a write, or replays its stored reply if the key has been used before.

    The write and its reply commit together. A refused write stores nothing, so its key can be used again.
    """
    if (key := request.headers.get(HEADER)) is None:
        return write()
    if not re.fullmatch(KEY, key):
        raise InputError(f"An {HEADER} has 1 to 255 ASCII characters and no spaces. A UUID will do.", field=HEADER)
    caller, fingerprint = callers.name_of(actor), _fingerprint(request)
    with transaction.atomic():
        # A duplicate waits here until the first has committed or failed.
        locks.hold(f"idempotency {caller} {key}")
        if kept := KeptReply.objects.filter(caller=caller, key=key).first():
            if kept.fingerprint != fingerprint:
                raise KeyReused
            headers = {"Idempotent-Replayed": "true"} | ({"ETag": kept.etag} if kept.etag else {})
            return HttpResponse(bytes(kept.content), "application/json", kept.status, headers=headers)
        reply = write()
        KeptReply.objects.create(
            caller=caller,
            key=key,
            fingerprint=fingerprint,
            status=reply.status_code,
            content=JSONRenderer().render(reply.data),
            etag=reply.get("ETag", ""),
            kept_at=now,
        )
    return reply


def forget_old(now: datetime) -> None:
    KeptReply.objects.filter(kept_at__lt=now - KEPT_FOR).delete()
