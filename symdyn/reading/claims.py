"""Claim and erratum lines, read with the names and helpers of their model."""

from __future__ import annotations

import copy
from collections.abc import Iterator
from contextlib import nullcontext
from dataclasses import replace
from itertools import pairwise

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.core.errors import located
from symdyn.core.exact import Evaluator, decimal
from symdyn.core.statements import COUNTED, DIFF, INFINITY, LIMIT, Claim, Run, rate, word
from symdyn.notation.expressions import RELATIONS
from symdyn.notation.syntax import Node, count_names
from symdyn.reading.dynamics import Dynamics

_SYNONYMS = {
    "tr": "trace",
    "determinant": "det",
    "slope": "multiplier",
    "center": "centre",
    "focus": "spiral",
    "nonhyperbolic": "non-hyperbolic",
    "no cycle": "no cycles",
}
_WITH_TIME = ("scaling", "dimensions", "solution")


def read_claim(tree: Node, model_scope: Dynamics) -> Claim:
    """Read one parsed line. Names that the model lacks are kept, for the check to resolve."""
    scope = _ClaimScope(model_scope)
    if any(n.kind == "proposition" for n in tree.children):
        tree = scope.with_primes(tree)
        if "tau" not in scope.symbols:  # the scaled model's states are not known yet
            tree = scope.with_primes(tree, "tau", {n.text[1:] for n in tree.names()})
    (statement,) = (n for n in tree.children if n.kind not in ("setting", "only_if", "exactly_if"))
    clauses = [c for n in tree.children for c in (n.children if n.kind == "setting" else [n])]
    values: list[tuple[sp.Symbol, sp.Expr]] = []
    given, iff, point, run, period = sp.true, None, None, None, sp.S.One
    for clause in clauses:
        if clause.kind in ("restriction", "only_if"):
            given &= scope.truth(clause[0])
        elif clause.kind == "run":
            extras = {n.kind: scope.value(n[0]) for n in clause.children[1:]}
            run = Run(scope.point(clause[0]), extras.get("after"), extras.get("euler"))
        elif clause.kind == "period":
            period = scope.value(clause[0])
        elif clause.kind == "exactly_if":
            if statement.kind not in ("proposition", "bifurcation", "conduct"):
                raise clause.error(f"'{statement.kind}' cannot be followed by 'iff'", "use 'if'")
            iff = scope.truth(clause[0])
        for item in clause.children if clause.kind == "place" else ():
            if item.kind == "comparison":
                values.append(tuple(scope.assignment(item)))
            elif point is not None:
                raise item.error("a claim is about one point", "write the point as (1, 0)")
            else:
                point = scope.point(item)
    with scope.time_allowed() if statement.kind in _WITH_TIME else nullcontext():
        terms = scope.terms(statement)
    head, _, label = tree.text.partition("[")
    kind = statement.text if statement.kind in ("conduct", "optimum") else statement.kind
    here = statement.error("", None)
    places = {"": here} | {n.text: n.error("", None) for n in reversed(tree.names())}
    return Claim(
        text=" ".join(tree.source.text[tree[0].start : tree.end].replace("\\", " ").split()),
        label=label[:-1].strip(),
        erratum=head.strip() == "erratum",
        kind=_SYNONYMS.get(kind, kind),
        variety=tuple(statement.text.split()) if statement.kind == "bifurcation" else (),
        period=period,
        terms=terms,
        scaled=any(clause.kind == "scaled" for clause in clauses),
        values=tuple(values),
        point=point,
        run=run,
        given=given,
        iff=iff,
        helpers=tuple(dict.fromkeys(scope.helpers(tree))),
        line=here.line or 1,
        excerpt=here.excerpt or "",
        source=here.source,
        columns=tuple((n, e.column or 1) for n, e in places.items() if e.line == here.line),
    )


class _ClaimScope(Dynamics):
    """A copy of the model's scope that also knows the vocabulary of claims."""

    def __init__(self, model_scope: Dynamics) -> None:
        vars(self).update({name: copy.copy(value) for name, value in vars(model_scope).items()})
        self.evaluate, self.open = Evaluator(), True
        self._in_model = set(model_scope.symbols.values())

    def helpers(self, node: Node) -> Iterator[str]:
        """Yield the text of each definition that a node needs, apart from the model's values."""
        for name in count_names([node]):
            found = self.definitions.get(name)
            if found and self.symbols.get(name) not in self._in_model and node is not found.body:
                yield from self.helpers(found.body)
                yield str(replace(found.body, start=found.name.start))

    def value(self, node: Node) -> sp.Expr:
        return self._finished(self.expression(node), node)

    def truth(self, node: Node) -> Boolean:
        return self._finished(self.condition(node), node)

    def _finished(self, tree: sp.Basic, node: Node) -> sp.Basic:
        """Evaluate, writing out the constants that only claims use."""
        own = {x: value for x, value in self.fixed.items() if x not in self._in_model}
        with located(node.error):
            for _ in range(len(own)):
                tree = Evaluator(own)(tree)
            return Evaluator()(tree)

    def point(self, node: Node) -> sp.Tuple:
        if node.kind == "name" and node.text in self.definitions:
            body = self.definitions[node.text].body
            node = body if body.kind == "bracket" else node
        return sp.Tuple(*map(self.value, node.children if node.kind == "bracket" else [node]))

    def assignment(self, node: Node) -> sp.Tuple:
        if not _is_assignment(node):
            raise node.error(f"'{node}' does not give a name a value", "write a = 1")
        return sp.Tuple(sp.Symbol(node[0].text), self.value(node[2]))

    def matrix(self, node: Node) -> sp.Tuple:
        """Read rows in brackets, perhaps multiplied or divided by a number."""
        grid = next((n for n in node.walk() if _is_grid(n)), None)
        if grid is None:
            return sp.Tuple(sp.Tuple(self.value(node)))
        unit = sp.Symbol("matrix·")
        marker = replace(grid, children=(replace(grid, kind="quantity", text="", children=()),))
        whole = self.value(_swapped(node, grid, marker)).xreplace({word(""): unit})
        if (factor := whole / unit).has(unit):
            raise node.error("a matrix can only be multiplied or divided by a number", None)
        rows = ([factor * e for e in self.point(row)] for row in grid.children)
        return sp.Tuple(*(sp.Tuple(*row) for row in rows))

    def terms(self, node: Node) -> tuple[sp.Basic, ...]:
        items = node.children
        match node.kind:
            case "proposition" | "regimes" | "solution":
                return tuple(map(self.truth, items))
            case "attracts" | "basin" | "invariant" | "trapping":
                return (sp.And(*map(self.truth, items)),)
            case "lyapunov" | "dulac":
                within = (self.truth(c) for n in items[1:] for c in n.children)
                return self.value(items[0]), sp.And(*within)
            case "optimum":
                target, *best = map(self.value, items[:-1])
                p = sp.Symbol(items[-1][0].text)
                places = (sp.Tuple(p, self.value(n)) for n in items[-1].children[1:])
                return target, p, *(sp.Tuple(target, value) for value in best), *places
            case "equilibria" | "equilibrium":
                return tuple(self.truth(n) if _is_condition(n) else self.point(n) for n in items)
            case "nullclines":
                return (sp.Symbol(items[0].text), *map(self.truth, items[1:]))
            case "jacobian":
                return tuple(self.matrix(items[0]))
            case "tends":
                return (self.point(items[0]),)
            case "eigenvector":
                return self.point(items[0]), self.value(items[1])
            case "dimensions":
                return tuple(map(self.assignment, items))
            case "scaling":
                rules = [self.assignment(n) for n in items if n.kind != "outcome"]
                gives = items[-1].children if items[-1].kind == "outcome" else ()
                sides = (n[-1] if n.kind == "comparison" else n for n in gives)
                return sp.Tuple(*rules), sp.Tuple(*map(self.value, sides))
            case "bifurcation":
                return tuple(map(self._sides, items))
            case "groups":
                return tuple(self.value(n[2] if _is_assignment(n) else n) for n in items)
        return tuple(map(self.value, items))

    def _sides(self, node: Node) -> sp.Tuple:
        if _is_assignment(node):
            return self.assignment(node)
        if node.kind != "comparison" or len(node.children) != 3 or node[1].text not in "==":
            raise node.error(f"'{node}' is not an equation", "a range follows 'if', as in if n > 1")
        return sp.Tuple(self.value(node[0]), self.value(node[2]))

    def condition(self, node: Node) -> Boolean:
        parts = [link[0] for link in node.links()]
        if all(part.kind == "property" for part in parts):
            return sp.And(*(word(_SYNONYMS.get(part.text, part.text)) for part in parts))
        if node.kind == "comparison":  # `0 = 0` must stay a statement with two sides
            sides = [self.value(side) for side in node.children[::2]]
            links = zip(node.children[1::2], pairwise(sides), strict=True)
            return sp.And(*(RELATIONS[sign.text](*pair, evaluate=False) for sign, pair in links))
        if node.kind in ("disjunction", "conjunction", "denial", "bracket"):
            return super().condition(node)
        raise node.error(
            f"'{node}' is not a statement",
            "a claim compares two things, or uses a word such as stable, saddle or equilibria",
        )

    def _build(self, node: Node) -> list[sp.Expr]:
        if node.kind == "number" and "." in node.text.rstrip(".") and not self._expanding:
            decimal(node.text)  # refuses what is out of range
            return [sp.Symbol(node.text)]
        if node.kind == "quantity":
            return [word(_SYNONYMS.get(node.text, node.text))]
        if node.kind == "property":
            raise node.error(f"'{node}' is not a number", "join statements with 'and' or 'or'")
        return super()._build(node)

    def reference(self, node: Node) -> list[sp.Expr]:
        if node.kind == "primed" and node[1].text == "'":
            return [rate(sp.Symbol(node[0].text))]
        name = node[0].text if node.kind == "call" else node.text
        if name in self.symbols or name in self.definitions or name in self.functions:
            return super().reference(node)
        if node.kind == "name" and name in ("oo", "infinity"):
            return [INFINITY]
        if node.kind == "call" and name == "count":
            said = [n.text for n in node[1].walk() if n.kind in ("property", "name", "number")]
            if not set(said) <= set(COUNTED):
                raise node.error(f"'{node}' cannot be counted", f"use {', '.join(COUNTED)}")
            return [word(" ".join(("count", *said)))]
        if node.kind == "call" and name in ("diff", "limit"):
            args = [self.value(n) for n in node[1].children]
            variables = args[1:2] if name == "limit" else args[1:]
            is_complete = len(args) == 3 if name == "limit" else len(args) > 1
            if not is_complete or not all(x.is_Symbol for x in variables):
                hint = "write diff(f, x) or limit(f, x, oo)"
                raise node.error(f"'{node}' has the wrong arguments", hint)
            return [(DIFF if name == "diff" else LIMIT)(*args)]
        return super().reference(node)


def _is_condition(node: Node) -> bool:
    return any(n.kind == "comparison" for n in node.walk())


def _is_assignment(node: Node) -> bool:
    is_pair = node.kind == "comparison" and len(node.children) == 3
    return is_pair and node[0].kind == "name" and RELATIONS[node[1].text] is sp.Eq


def _is_grid(node: Node) -> bool:
    rows = node.children
    return node.kind == "bracket" and len(rows) > 1 and all(row.kind == "bracket" for row in rows)


def _swapped(node: Node, old: Node, new: Node) -> Node:
    if node is old:
        return new
    return replace(node, children=tuple(_swapped(c, old, new) for c in node.children))
