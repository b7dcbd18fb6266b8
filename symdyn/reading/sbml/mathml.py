"""libSBML's syntax trees to terms."""

from __future__ import annotations

import math
from typing import Any

import libsbml

from symdyn.core.errors import Place
from symdyn.notation.limits import MAX_NESTING
from symdyn.reading.terms import Term, quotient

_FORMS = {
    libsbml.AST_PLUS: ("sum", ""),
    libsbml.AST_TIMES: ("product", ""),
    libsbml.AST_POWER: ("power", "power"),
    libsbml.AST_FUNCTION_POWER: ("power", "power"),
    libsbml.AST_FUNCTION_PIECEWISE: ("choice", "piecewise"),
    libsbml.AST_CONSTANT_TRUE: ("number", "1"),
    libsbml.AST_CONSTANT_FALSE: ("number", "0"),
    libsbml.AST_NAME_AVOGADRO: ("number", "6.02214179e23"),  # as Level 3 defines it
    libsbml.AST_CONSTANT_PI: ("operation", "pi"),
    libsbml.AST_CONSTANT_E: ("operation", "exponentiale"),
    libsbml.AST_NAME_TIME: ("operation", "time"),
    libsbml.AST_FUNCTION_DELAY: ("operation", "delay"),
    libsbml.AST_FUNCTION_RATE_OF: ("operation", "rateOf"),
    libsbml.AST_FUNCTION_LOG: ("operation", "logarithm"),
    libsbml.AST_RELATIONAL_EQ: ("operation", "=="),
    libsbml.AST_RELATIONAL_NEQ: ("operation", "!="),
    libsbml.AST_RELATIONAL_LT: ("operation", "<"),
    libsbml.AST_RELATIONAL_LEQ: ("operation", "<="),
    libsbml.AST_RELATIONAL_GT: ("operation", ">"),
    libsbml.AST_RELATIONAL_GEQ: ("operation", ">="),
}


def number(value: float, place: Place) -> Term:
    """Return the shortest decimal that gives a floating-point number, which is the one typed."""
    if not math.isfinite(value):
        raise place("this number is infinite or undefined", "give a finite one")
    return Term("number", repr(value), (), place)


def term(node: Any, place: Place, depth: int = 0) -> Term:
    """Convert a tree. Its nodes have no places of their own, so all point at their element."""
    if depth > MAX_NESTING:
        raise place("this is too deeply nested", f"keep to {MAX_NESTING} levels")
    code = node.getType()
    if node.isNumber():
        return _number(node, place)
    if code == libsbml.AST_NAME:
        return Term("name", node.getName() or "", (), place)
    children = tuple(term(child, place, depth + 1) for child in _operands(node))
    if code == libsbml.AST_FUNCTION:
        return Term("call", node.getName() or "", children, place)
    if code == libsbml.AST_MINUS and len(children) in (1, 2):
        last = Term("negative", "", children[-1:], place)
        return Term("sum", "", (children[0], last), place) if children[1:] else last
    if code == libsbml.AST_DIVIDE and len(children) == 2:
        return quotient(*children)
    if code in (libsbml.AST_MINUS, libsbml.AST_DIVIDE):
        raise place(f"'{node.getOperatorName()}' has {len(children)} operands", "give it two")
    if len(children) == 1 and code in (libsbml.AST_FUNCTION_LOG, libsbml.AST_FUNCTION_ROOT):
        name = "log10" if code == libsbml.AST_FUNCTION_LOG else "sqrt"
        return Term("operation", name, children, place)
    kind, text = _FORMS.get(code, ("operation", node.getName() or "unknown"))
    return Term(kind, text, children, place)


def _number(node: Any, place: Place) -> Term:
    if node.getType() == libsbml.AST_RATIONAL:
        return quotient(number(node.getNumerator(), place), number(node.getDenominator(), place))
    if node.getType() == libsbml.AST_REAL_E:
        mantissa, _, exponent = number(node.getMantissa(), place).text.partition("e")
        return Term("number", f"{mantissa}e{int(exponent or 0) + node.getExponent()}", (), place)
    return number(node.getInteger() if node.isInteger() else node.getReal(), place)


def _operands(node: Any) -> list[Any]:
    """Return the children, with a long sum or product flat although libSBML nests it in pairs."""
    code, found, waiting = node.getType(), [], [node]
    while waiting:
        child = waiting.pop()
        if child is node or (
            code in (libsbml.AST_PLUS, libsbml.AST_TIMES) and child.getType() == code
        ):
            waiting += map(child.getChild, reversed(range(child.getNumChildren())))
        else:
            found.append(child)
    return found
