"""Which terms are worth showing for an instance, and how they are written."""

from __future__ import annotations

from yts_deap._model.instance import Instance

_IN_SECONDS = ("makespan", "delay", "overtime", "travel")


def terms_in_play(instance: Instance) -> list[str]:
    """Return the built-in terms that can be above 0, and the users' terms that have a weight."""
    applies = {
        "makespan": True,
        "delay": any(request.due is not None for request in instance.requests),
        "rehandles": instance.has_stacks,
        "digs": instance._has_stored,
        "overtime": any(truck.until is not None for truck in instance.trucks),
        "travel": True,
    }
    return [*filter(applies.get, applies), *(term.name for term in instance.own_terms)]


def term_header(term: str) -> str:
    return f"{term} [s]" if term in _IN_SECONDS else term


def term_text(term: str, value: float) -> str:
    if term in _IN_SECONDS:
        return f"{value:,.1f}"
    return f"{value:,.6g}" if abs(value) < 1e5 else f"{value:,.0f}"
