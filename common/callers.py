"""Whose work a job or an upload is. What a token starts stays with that token, which may be narrower than its maker."""

from common.access import Actor


def token_id(actor: Actor) -> int | None:
    return getattr(actor, "token_id", None)


def started_by(actor: Actor) -> dict[str, int | None]:
    """The fields that mark a new row as this actor's."""
    return {"user_id": actor.pk, "token_id": token_id(actor)}


def own(actor: Actor) -> dict[str, int | None]:
    """The filter for an actor's rows. A person's include those of their tokens."""
    return started_by(actor) if token_id(actor) else {"user_id": actor.pk}


def name_of(actor: Actor) -> str:
    """Tells one caller from another, for idempotency keys and rate limits."""
    return f"token {token_id(actor)}" if token_id(actor) else f"person {actor.pk}"
