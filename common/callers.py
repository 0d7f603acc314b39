"""Records who started a job or an upload, and finds each caller's own.

Work that an API token starts belongs to that token, because a token may have fewer rights than the person who made it.
"""

from common.access import Actor


def token_id(actor: Actor) -> int | None:
    return getattr(actor, "token_id", None)


def started_by(actor: Actor) -> dict[str, int | None]:
    """Returns the model fields that mark a new row as started by this actor."""
    return {"user_id": actor.pk, "token_id": token_id(actor)}


def own(actor: Actor) -> dict[str, int | None]:
    """Returns the filter for an actor's rows. A person also sees the rows that their tokens started."""
    return started_by(actor) if token_id(actor) else {"user_id": actor.pk}


def name_of(actor: Actor) -> str:
    """Returns a key that tells callers apart, for idempotency keys and rate limits."""
    return f"token {token_id(actor)}" if token_id(actor) else f"person {actor.pk}"
