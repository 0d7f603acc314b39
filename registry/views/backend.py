from copy import copy
from typing import Any

from django.contrib.auth.backends import ModelBackend

from common.memo import MOST_PEOPLE, Memo

PATH = f"{__name__}.Backend"
_people = Memo(MOST_PEOPLE)


class Backend(ModelBackend):
    """Spares each page the query for who is asking."""

    def get_user(self, user_id: Any) -> Any:
        # A copy, since a request keeps things on its user.
        return copy(_people(user_id, lambda: ModelBackend.get_user(self, user_id)))
