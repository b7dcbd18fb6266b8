"""Nodes to SymPy: arithmetic and conditions. What a name means is left to a subclass."""

from __future__ import annotations

import unicodedata
from abc import ABC, abstractmethod
from collections.abc import Iterable
from itertools import pairwise

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.core.errors import ModelError, located
from symdyn.core.exact import Evaluator, decimal
from symdyn.notation.limits import MAX_STEPS
from symdyn.notation.syntax import Node

RELATIONS = {
    **{"<": sp.Lt, "<=": sp.Le, "≤": sp.Le, ">": sp.Gt, ">=": sp.Ge, "≥": sp.Ge},
    **{"=": sp.Eq, "==": sp.Eq, ":=": sp.Eq, "!=": sp.Ne, "≠": sp.Ne},
}


class Builder(ABC):
    """Builds unevaluated trees in the modeller's order, each checked to have a real value."""

    def __init__(self) -> None:
        self.evaluate = Evaluator()  # knows the fixed parameters
        self._steps = 0

    @abstractmethod
    def reference(self, node: Node) -> list[sp.Expr]:
        """Return the factors of a name, primed, indexed or called: `N(1 - N)` has two."""

    @abstractmethod
    def is_euler(self, base: Node, exponent: Node) -> bool:
        """Say whether the base of a power is Euler's number."""

    def expression(self, node: Node) -> sp.Expr:
        """Return the tree as written. `self.evaluate` gives its value."""
        return product(self._factors(node))

    def condition(self, node: Node) -> Boolean:
        """Return a condition, evaluated but with the fixed parameters still symbols."""
        match node.kind:
            case "disjunction":
                return sp.Or(*map(self.condition, node.children))
            case "conjunction":
                return sp.And(*map(self.condition, node.children))
            case "denial":
                return sp.Not(self.condition(node[0]))
            case "bracket" if len(node.children) == 1:
                return self.condition(node[0])
            case "comparison":
                sides = map(self.expression, node.children[::2])
                links = zip(node.children[1::2], pairwise(sides), strict=True)
                written = [RELATIONS[sign.text](*pair, evaluate=False) for sign, pair in links]
                with located(node.error):
                    return sp.And(*map(Evaluator(), written))
        raise node.error(f"'{node}' is not a condition", "compare two things, as in a < 1")

    def _factors(self, node: Node) -> list[sp.Expr]:
        with located(node.error):
            self._steps += 1
            if self._steps > MAX_STEPS:
                raise node.error("the model is too long once written out", "use fewer helpers")
            factors = self._build(node)
            self.evaluate(product(factors))
            return factors

    def _build(self, node: Node) -> list[sp.Expr]:
        match node.kind:
            case "number":
                return [decimal(node.text)]
            case "superscript":
                digits = unicodedata.normalize("NFKC", node.text).replace("−", "-")
                if digits == "n":
                    return self.reference(Node("name", "n", (), node.start, node.end, node.source))
                return [decimal(digits)]
            case "name" | "primed" | "call" | "indexed":
                return self.reference(node)
            case "bracket" if len(node.children) > 1:
                raise node.error(f"'{node}' is a list, not a number", "decimals take a point: 0.5")
            case "bracket" | "first" | "plus":
                return [self.expression(node[0])]
            case "minus":
                return [negative(self.expression(node[0]))]
            case "negative":
                first, *rest = self._factors(node[0])
                return [negative(first), *rest]
            case "sum":
                return [sp.Add(*map(self.expression, node.children), evaluate=False)]
            case "product":
                return [product(self._multiplied(node))]
            case "power":
                return self._power(node)
        raise node.error(f"'{node}' is a condition, not a number", "conditions follow 'assume'")

    def _multiplied(self, node: Node) -> list[sp.Expr]:
        factors = self._factors(node[0])
        for before, link in pairwise(node.children):
            self._check_neighbours(node, before, link)
            operand = self._factors(link[0])
            if link.kind == "over":
                if len(operand) > 1:
                    raise _division(node, link, *_cut_at_bracket(link[0]))
                operand = [reciprocal(operand[0])]
                with located(link[0].error):
                    self.evaluate(operand[0])
            factors += operand
        return factors

    def _check_neighbours(self, term: Node, before: Node, link: Node) -> None:
        """Refuse two factors where it is not clear how far a division or an exponent reaches."""
        left, right = before[0] if before.kind in ("times", "over", "beside") else before, link[0]
        if link.kind == "beside" and right.kind == "number":
            raise right.error(
                f"an operator is missing between '{left}' and '{right}'",
                f"write {left}{right} for one number, or {left}*{right} for a product"
                if left.kind == "number"
                else f"write {left}*{right} for a product, or {left}^{right} for a power",
            )
        if link.kind == "beside" and before.kind == "over":
            raise _division(term, before, str(left), str(right))
        left = left[0] if left.kind == "negative" else left
        if left.kind != "power" or left[1].kind in ("bracket", "superscript"):
            return
        base, exponent = left.children
        euler = self.is_euler(base, exponent)
        if link.kind == "beside" and (euler or _is_signed_name(exponent)):
            raise _exponent(left, str(exponent), f" {right}")
        fraction = exponent.text == "1" or (euler and exponent.kind == "negative")
        if link.kind == "over" and fraction:
            raise _exponent(left, str(exponent), f"/{right}")

    def _power(self, node: Node) -> list[sp.Expr]:
        euler = self.is_euler(*node.children)
        *before, base = [sp.E] if euler else self._factors(node[0])
        exponent, *after = self._factors(node[1])
        if after and (euler or node[1].kind != "call"):
            raise _exponent(node, *_cut_at_bracket(node[1]))
        if euler:
            return [sp.exp(exponent, evaluate=False)]
        return [*before, sp.Pow(base, exponent, evaluate=False), *after]


def product(factors: Iterable[sp.Expr]) -> sp.Expr:
    return sp.Mul(*factors, evaluate=False)


def negative(tree: sp.Expr) -> sp.Expr:
    return product([sp.S.NegativeOne, tree])


def reciprocal(tree: sp.Expr) -> sp.Expr:
    return sp.Pow(tree, -1, evaluate=False)


def _is_signed_name(node: Node) -> bool:
    return node.kind == "negative" and node[0].kind == "name"


def _cut_at_bracket(node: Node) -> tuple[str, str]:
    """Return `b(1 + x)` as `b` and `(1 + x)`."""
    cut = next(n.start for n in node.walk() if n.kind == "bracket")
    return node.source.text[node.start : cut].strip(), node.source.text[cut : node.end]


def _division(term: Node, link: Node, divisor: str, rest: str) -> ModelError:
    top = " ".join(term.source.text[term.start : link.start].split())
    return link.ambiguous(
        f"{top}/{divisor} {rest}", f"{top}/({divisor} {rest})", f"({top}/{divisor}) {rest}"
    )


def _exponent(power: Node, exponent: str, rest: str) -> ModelError:
    base = power[0]
    return power.ambiguous(
        f"{base}^{exponent}{rest}", f"{base}^({exponent}{rest})", f"{base}^({exponent}){rest}"
    )
