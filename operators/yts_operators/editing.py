"""A schedule to remove requests from and insert them into, in Python and in kernels.

`docs/ruin.md` shows how. The functions are subkernels that take `EditableSchedule.editor`.
"""

from yts_operators._editing.editor import (
    Editor,
    is_removed,
    locate,
    objective_of,
    removed_count,
    removed_request,
    request_at,
    route_length,
    times_of,
)
from yts_operators._editing.operations import (
    Insertion,
    cheapest,
    commit,
    insert,
    insert_cheapest,
    price_insertion,
    price_removal,
    remove,
    undo,
)
from yts_operators._editing.schedule import EditableSchedule

__all__ = [
    "EditableSchedule",
    "Editor",
    "Insertion",
    "cheapest",
    "commit",
    "insert",
    "insert_cheapest",
    "is_removed",
    "locate",
    "objective_of",
    "price_insertion",
    "price_removal",
    "remove",
    "removed_count",
    "removed_request",
    "request_at",
    "route_length",
    "times_of",
    "undo",
]
