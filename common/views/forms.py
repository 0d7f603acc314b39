"""Form pages that several apps share."""

from typing import Any

from common.web.pages import FormPage


class PrefilledPage(FormPage):
    """A form that a link can fill in, through its query string."""

    def get_initial(self) -> dict[str, Any]:
        return self.request.GET.dict()
