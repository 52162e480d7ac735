"""Turn a function of plain arithmetic into a program, so that it needs no compiler.

It may use assignments, `if`, comparisons, `min`, `max`, `abs`, numbers, and other such functions.
"""

from __future__ import annotations

import ast
import builtins
import inspect
import math
import textwrap
from collections.abc import Mapping, Sequence
from functools import lru_cache, reduce
from types import CodeType, FunctionType
from typing import Any

from yts_deap._engine import ranking
from yts_deap._engine.ranking import EQUAL, GREATEST, LEAST, LESS, SELECT, SUBTRACT
from yts_deap._rules.programs import Builder, Program

_ARITHMETIC = {
    ast.Add: ranking.ADD,
    ast.Sub: SUBTRACT,
    ast.Mult: ranking.MULTIPLY,
    ast.Div: ranking.DIVIDE,
}
# Both branches of each `if` are worked out, so a long function is quicker compiled.
_MOST_EXPRESSIONS = 2000
_OPTION = -1
# Each local name has the row of its value, or stands for the `_OPTION`.
_Names = dict[str, int]


class _NotArithmeticError(Exception):
    pass


def translate(function: Any, kind: str, settings: Mapping[str, Any]) -> Program | None:
    """Return the program of `function(option, **settings)`, or None if it is not that simple."""
    translator = _Translator(kind)
    try:
        rows = {name: translator.number(value) for name, value in settings.items()}
        key = translator.call(function, [_OPTION], rows, is_key=True)
    except (_NotArithmeticError, RecursionError):
        return None
    return translator.program(key, forgives_nan=False)


@lru_cache(maxsize=256)
def _body(code: CodeType) -> list[ast.stmt] | None:
    """Return a function's statements, unless its source is gone or is no longer what runs."""
    try:
        definition = ast.parse(textwrap.dedent(inspect.getsource(code))).body[0]
        if not isinstance(definition, ast.FunctionDef):
            return None
        compiled = compile(ast.Module([definition], []), "", "exec", dont_inherit=True)
    except (OSError, SyntaxError, IndexError, ValueError):
        return None

    def meaning(each: CodeType) -> tuple[Any, ...]:
        numbers = [value for value in each.co_consts if not isinstance(value, str)]
        return each.co_code, each.co_names, each.co_varnames, numbers

    twins = (each for each in compiled.co_consts if isinstance(each, CodeType))
    return definition.body if meaning(code) in map(meaning, twins) else None


class _Translator(Builder):
    _expressions = 0
    _function: Any = None

    def number(self, value: Any) -> int:
        if not isinstance(value, int | float) or (isinstance(value, int) and abs(value) > 2**53):
            raise _NotArithmeticError
        return self.constant(value)

    def call(self, function: Any, rows: list[int], named: _Names, is_key: bool) -> list[int]:
        if not isinstance(function, FunctionType) or not (body := _body(function.__code__)):
            raise _NotArithmeticError
        signature = inspect.signature(function, follow_wrapped=False)
        try:
            names = signature.bind(*rows, **named).arguments
        except TypeError:
            raise _NotArithmeticError from None
        for name, parameter in signature.parameters.items():
            if name not in names or not isinstance(names[name], int):
                names[name] = self.number(parameter.default)
        caller, self._function = self._function, function
        result = self._result(body, names, is_key)
        self._function = caller
        return result

    def _result(self, statements: Sequence[ast.stmt], names: _Names, is_key: bool) -> list[int]:
        for index, statement in enumerate(statements):
            match statement:
                case ast.Expr(ast.Constant()):
                    pass
                case ast.Assign([ast.Name(name)], value):
                    names = names | {name: self._value(value, names)}
                case ast.AugAssign(ast.Name(name) as target, sign, value):
                    names = names | {name: self._value(ast.BinOp(target, sign, value), names)}
                case ast.Return(ast.Tuple(parts)) if is_key and 1 <= len(parts) <= 3:
                    return self.padded([self._value(part, names) for part in parts])
                case ast.Return(ast.expr() as value):
                    rows = [self._value(value, names)]
                    return self.padded(rows) if is_key else rows
                case ast.If(test, then, otherwise):
                    condition, rest = self._value(test, names), statements[index + 1 :]
                    ends = (self._result([*way, *rest], names, is_key) for way in (then, otherwise))
                    pairs = zip(*ends, strict=True)
                    return [a if a == b else self.step(SELECT, a, b, condition) for a, b in pairs]
                case _:
                    break
        raise _NotArithmeticError

    def _value(self, node: ast.expr, names: _Names) -> int:
        self._expressions += 1
        if self._expressions > _MOST_EXPRESSIONS:
            raise _NotArithmeticError
        match node:
            case ast.Constant(value):
                return self.number(value)
            case ast.Name(name) if names.get(name, _OPTION) != _OPTION:
                return names[name]
            case ast.Name(name):
                return self.number(self._global(name))
            case ast.Attribute(ast.Name(name), field) if names.get(name) == _OPTION:
                if field in self.fields:
                    return self.read(field)
            case ast.Attribute(ast.Name(name), "inf") if self._global(name) is math:
                return self.constant(math.inf)
            case ast.BinOp(left, sign, right) if type(sign) in _ARITHMETIC:
                rows = self._value(left, names), self._value(right, names)
                return self.step(_ARITHMETIC[type(sign)], *rows)
            case ast.UnaryOp(ast.USub(), operand):
                return self._negated(self._value(operand, names))
            case ast.UnaryOp(ast.Not(), operand):
                return self._is_zero(self._value(operand, names))
            case ast.IfExp(test, then, otherwise):
                return self.step(SELECT, *(self._value(n, names) for n in (then, otherwise, test)))
            case ast.BoolOp(sign, parts):
                values = [self._value(part, names) for part in parts]
                if isinstance(sign, ast.And):
                    return reduce(lambda a, b: self.step(SELECT, b, a, a), values)
                return reduce(lambda a, b: self.step(SELECT, a, b, a), values)
            case ast.Compare(left, [sign], [right]):
                return self._compared(sign, self._value(left, names), self._value(right, names))
            case ast.Call(ast.Name(name), arguments, []):
                return self._called(self._global(name), [self._value(a, names) for a in arguments])
        raise _NotArithmeticError

    def _global(self, name: str) -> Any:
        if name in self._function.__code__.co_varnames:
            raise _NotArithmeticError
        return self._function.__globals__.get(name, getattr(builtins, name, None))

    def _negated(self, row: int) -> int:
        return self.step(ranking.MULTIPLY, self.constant(-1), row)

    def _is_zero(self, row: int) -> int:
        return self.step(EQUAL, row, self.constant(0))

    def _compared(self, sign: ast.cmpop, left: int, right: int) -> int:
        if isinstance(sign, ast.Eq | ast.NotEq):
            row = self.step(EQUAL, left, right)
        elif isinstance(sign, ast.Lt | ast.GtE):
            row = self.step(LESS, left, right)
        elif isinstance(sign, ast.Gt | ast.LtE):
            row = self.step(LESS, right, left)
        else:
            raise _NotArithmeticError
        return self._is_zero(row) if isinstance(sign, ast.NotEq | ast.GtE | ast.LtE) else row

    def _called(self, function: Any, rows: list[int]) -> int:
        if (function is min or function is max) and len(rows) > 1:
            return reduce(
                lambda a, b: self.step(LEAST if function is min else GREATEST, a, b), rows
            )
        if function is abs and len(rows) == 1:
            return self.step(GREATEST, rows[0], self._negated(rows[0]))
        return self.call(function, rows, {}, is_key=False)[0]
