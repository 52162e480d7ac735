"""Write a tree or a vector of weights as a plugin of plain Python functions."""

from __future__ import annotations

import ast
import inspect
import keyword
import math
from typing import Any

from yts_deap._base.errors import InputError, shorten
from yts_deap._evolution.trees import OPERATIONS, Call, Formula, divide, formulas
from yts_deap._rules.programs import REQUEST, SLOT

_SIGNS = {"add": ast.Add(), "subtract": ast.Sub(), "multiply": ast.Mult()}
_FUNCTIONS = {"minimum": "min", "maximum": "max", "divide": "divide"}
_SUMMARIES = {
    REQUEST: "Which request a free truck takes: the lowest value wins.",
    SLOT: "Which slot a discharge gets: the lowest value wins.",
}
_NAMES_IN_USE = ("yts", "math", *_FUNCTIONS.values())
_LARGEST_FEATURE, _SMALLEST_DIVISOR = 1e12, 1e-18
_LINE_LENGTH = 88


def rule_source(individual: Any, name: str = "evolved") -> str:
    """Write a rule as the text of a plugin, whose functions need only an object with the features.

    Args:
        individual: A tree over the `rule_primitives`, or a weight for each of the `rule_features`.
        name: The name of the policy. With both halves, the slot rule is `<name>_slot`.

    Returns:
        Python source for `load_plugin` or `--plugin`.

    Raises:
        InputError: The name cannot be that of a function, or the individual is no rule.
    """
    checked_name(name)
    rules = {kind: _simplified(formula) for kind, formula in formulas(individual).items()}
    names = {REQUEST: name, SLOT: f"{name}_slot" if REQUEST in rules else name}
    parts = []
    for kind, formula in rules.items():
        pairing = f', paired_with="{names[SLOT]}"' if kind == REQUEST and SLOT in rules else ""
        body = f"    return {_laid_out(formula)}"
        if not _bound(formula) < 1e300:
            body = f"    value = {_laid_out(formula)}\n"
            body += "    return math.inf if math.isnan(value) else value"
        header = f'@yts.rule("{kind}"{pairing})\ndef {names[kind]}(option):'
        parts.append(f'{header}\n    """{_SUMMARIES[kind]}"""\n{body}\n')
    text = "\n\n".join(parts)
    helper = f"{inspect.getsource(divide)}\n\n" if "divide(" in text else ""
    imports = "import math\n\n" if "math." in text else ""
    return f"{imports}import yts_deap as yts\n\n\n{helper}{text}"


def checked_name(name: str) -> str:
    is_word = isinstance(name, str) and name.isidentifier() and not keyword.iskeyword(name)
    if not is_word or name in _NAMES_IN_USE:
        raise InputError(f"{shorten(name)} cannot be the name of a rule's function")
    return name


def _simplified(formula: Formula) -> Formula:
    """Work out constants, and drop what has no effect. No value changes, not even by rounding."""
    if not isinstance(formula, Call):
        return formula
    operation, operands = formula.operation, tuple(map(_simplified, formula.operands))
    if all(isinstance(operand, float) for operand in operands):
        return OPERATIONS[operation][0](*operands)
    same: Formula
    match operation, *operands:
        case "if_positive", float(test), then, otherwise:
            same = then if test > 0 else otherwise
        case ("add", 0.0, same) | ("add" | "subtract", same, 0.0):
            pass
        case ("multiply", 1.0, same) | ("multiply" | "divide", same, 1.0):
            pass
        case ("minimum" | "maximum", same, other) | ("if_positive", _, same, other) if (
            same == other
        ):
            pass
        case "add", left, Call("multiply", (float(factor), right)) if factor < 0:
            same = Call("subtract", (left, _simplified(Call("multiply", (-factor, right)))))
        case _:
            same = Call(operation, operands)
    return same


def _bound(formula: Formula) -> float:
    """Return how large a value could get on the way, to tell whether it might overflow."""
    if not isinstance(formula, Call):
        return _LARGEST_FEATURE if isinstance(formula, str) else 1 + abs(formula)
    bounds = list(map(_bound, formula.operands))
    if formula.operation == "divide":
        return sum(bounds) / _SMALLEST_DIVISOR
    return math.prod(bounds) if formula.operation == "multiply" else sum(bounds)


def _laid_out(formula: Formula) -> str:
    """Give each term of a long sum a line."""
    if len(whole := ast.unparse(_expression(formula))) <= _LINE_LENGTH:
        return whole
    lines: list[str] = []
    while isinstance(formula, Call) and formula.operation in ("add", "subtract"):
        operation, (formula, term) = formula
        lines.insert(0, ast.unparse(_expression(Call(operation, (0.0, term)))).removeprefix("0 "))
    first = ast.unparse(_expression(Call("add", (formula, 0.0)))).removesuffix(" + 0")
    return "(\n" + "".join(f"        {line}\n" for line in (first, *lines)) + "    )"


def _expression(formula: Formula) -> ast.expr:
    if isinstance(formula, str):
        return ast.Attribute(ast.Name("option"), formula)
    if not isinstance(formula, Call):
        return ast.Constant(int(formula) if abs(formula) < 1e6 and formula % 1 == 0 else formula)
    operands = list(map(_expression, formula.operands))
    if formula.operation in _SIGNS:
        return ast.BinOp(operands[0], _SIGNS[formula.operation], operands[1])
    if formula.operation in _FUNCTIONS:
        return ast.Call(ast.Name(_FUNCTIONS[formula.operation]), operands, [])
    return ast.IfExp(ast.Compare(operands[0], [ast.Gt()], [ast.Constant(0)]), *operands[1:])
