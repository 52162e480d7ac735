"""The colour and line style of each recipe, which follow from its name."""

from __future__ import annotations

import zlib
from collections.abc import Iterable
from itertools import product
from typing import Any

from yts_deap._plots.figures import COLOURS

Style = dict[str, Any]

_DASHES = ("-", "--", "-.", ":", (0, (14, 1)))
_OURS = {
    name: (COLOURS[i], _DASHES[i])
    for i, name in enumerate(("memetic", "hybrid", "simple", "terminal", "splice"))
}
# Okabe and Ito's sky blue, a brown, and five of Paul Tol's muted colours. Grey would recede.
_OTHER_COLOURS = (COLOURS[5], "#117733", "#8C510A", "#332288", "#882255", "#999933", "#44AA99")
# Even in black and white, none of these looks like one of ours.
_OTHER_DASHES = ((10, 2), (1, 3), (5, 1, 1, 1, 1, 1), (8, 1.5, 3, 1.5), (2, 1, 2, 4))
_OTHERS = list(product(_OTHER_COLOURS, [(0, dashes) for dashes in _OTHER_DASHES]))


def recipe_styles(names: Iterable[str]) -> dict[str, Style]:
    """Return the keywords of each name's line, whatever the order and the other names.

    Only when two would have one colour does the later in the alphabet take another style.
    """
    chosen: dict[str, tuple[str, Any]] = {}
    for name in sorted(set(names)):
        first = zlib.crc32(name.encode(errors="replace"))
        # A step of 11 changes both colour and dashes, and reaches every style.
        ring = [_OTHERS[(first + 11 * step) % len(_OTHERS)] for step in range(len(_OTHERS))]
        colours = {colour for colour, _ in chosen.values()}
        ring.sort(key=lambda style: style[0] in colours)
        free = (style for style in ring if style not in chosen.values())
        chosen[name] = _OURS.get(name) or next(free, ring[0])
    return {
        name: {"color": colour, "linestyle": dashes} for name, (colour, dashes) in chosen.items()
    }
