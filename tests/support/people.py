import pytest
from django.test import Client

from registry.models.entities import Entity
from registry.models.people import User

PASSWORD = "a-password-for-tests"


def person(role, *entities, username=None):
    """The same person each time for a role and its entities."""
    user, created = User.objects.get_or_create(username=username or "-".join((role, *entities)), role=role)
    if created:
        user.set_password(PASSWORD)
        user.save()
        user.entities.set(Entity.objects.filter(code__in=entities))
    return user


def client_of(user):
    client = Client()
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    return client


@pytest.fixture
def signed_in(db):
    """`signed_in("entity_reader", "D1")` is that person's client."""
    return lambda role, *entities: client_of(person(role, *entities))
