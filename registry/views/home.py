from typing import Any

from django.utils import timezone

from common import discovery
from common.access import Right
from common.web.pages import Page, Todo


class Home(Page):
    rights = (Right.SIGNED_IN,)
    title = "Home"
    template_name = "registry/home.html"

    def page_context(self) -> dict[str, Any]:
        now = timezone.now()
        todos: list[Todo] = [
            todo for source in discovery.collect("routes", "TODOS") for todo in source(self.actor, now)
        ]
        return {"todos": sorted(todos, key=lambda todo: (todo.due_at is None, todo.due_at or now)), "now": now}
