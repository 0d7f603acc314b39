"""Gives out password links for all who were invited together, where no email carries them."""

from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils import timezone
from django.utils.decorators import method_decorator
from django.views.decorators.cache import never_cache

from common.access import Right
from common.errors import ConfirmationNeeded
from common.web.pages import RightsRequiredView
from registry.models.people import User
from registry.operations import passwords, people
from registry.queries.people import HAS_NO_PASSWORD


def awaiting_links() -> list[User]:
    """Those who have never signed in, have no password, and were sent no email."""
    invited = User.objects.filter(HAS_NO_PASSWORD, is_active=True, last_login=None).order_by("username")
    return [user for user in invited if not (settings.EMAIL_HOST and user.email)]


@method_decorator(never_cache, "dispatch")
class PasswordLinks(RightsRequiredView):
    rights = (Right.ADMINISTER,)

    def post(self, request: HttpRequest) -> HttpResponse:
        links, held_back = [], []
        for person in awaiting_links():
            try:
                user = people.renew_link(self.actor, person, timezone.now())
                links.append((user, request.build_absolute_uri(settings.PUBLIC_URL + passwords.link_path(user))))
            except ConfirmationNeeded:
                held_back.append(person)
        context = {"title": "Password links", "links": links, "held_back": held_back, "days": passwords.LINK_DAYS}
        return render(request, "registry/password_links.html", context)
