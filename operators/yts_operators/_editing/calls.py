"""The operations as kernels that Python can call. Each is compiled at its first use."""

from __future__ import annotations

from yts_deap.kernels import Ints, find_nearest, jit, make_rng, unpack
from yts_operators._editing import operations
from yts_operators._editing.editor import Editor
from yts_operators._editing.operations import Insertion


@jit
def remove(editor: Editor, request: int) -> None:
    operations.remove(unpack(editor.packed), editor, request)


@jit
def price_removal(editor: Editor, request: int) -> float:
    return operations.price_removal(unpack(editor.packed), editor, request)


@jit
def price_insertion(editor: Editor, request: int, truck: int, position: int, slot: int) -> float:
    return operations.price_insertion(unpack(editor.packed), editor, request, truck, position, slot)


@jit
def put(editor: Editor, request: int, truck: int, position: int, slot: int) -> None:
    operations.put(unpack(editor.packed), editor, request, truck, position, slot)


@jit
def cheapest(
    editor: Editor, request: int, trucks: Ints, reach: int, blink: float, seed: int
) -> Insertion:
    yard, rng = unpack(editor.packed), make_rng(seed)
    return operations.cheapest(yard, editor, request, trucks, reach, blink, rng)


@jit
def insert_cheapest(
    editor: Editor, request: int, trucks: Ints, reach: int, blink: float, seed: int
) -> bool:
    yard, rng = unpack(editor.packed), make_rng(seed)
    return operations.insert_cheapest(yard, editor, request, trucks, reach, blink, rng)


@jit
def list_nearest(editor: Editor, request: int, moment: float) -> int:
    return find_nearest(unpack(editor.packed), editor.storage, request, moment)


@jit
def commit(editor: Editor) -> None:
    operations.commit(editor)


@jit
def undo(editor: Editor) -> None:
    operations.undo(unpack(editor.packed), editor)
