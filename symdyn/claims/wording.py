"""A claim in words and mathematics, with its formulas and its helpers as they were typed."""

from __future__ import annotations

import re

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.core.statements import DIFF, LIMIT, Claim
from symdyn.core.steps import (
    AsWritten,
    Chain,
    Dimension,
    Indexed,
    Math,
    Operator,
    Phrase,
    Rate,
    equation,
    listed,
)
from symdyn.model import Model
from symdyn.notation.equations import with_primes
from symdyn.notation.expressions import Builder
from symdyn.notation.names import FUNCTIONS
from symdyn.notation.syntax import Node, read_claim_tree
from symdyn.notation.text import Source

# For each rule of claims.lark: {} lists its parts, {0} is one of them, {1:} lists those from the
# second on, and {+} strings them together. A second form is for several parts.
_FORMS = {
    "proposition": "{}",
    "disjunction": "{or}",
    "conjunction": "{and}",
    "denial": "not {}",
    "bracket": "({})",
    "period": "for period {}",
    "run": "from {+}",
    "after": "after time {}",
    "euler": "by Euler's method with step {}",
    "restriction": "for {}",
    "only_if": "if {}",
    "exactly_if": "exactly when {}",
    "equilibria": "the equilibria are given by {or}",
    "equilibrium": "{} is an equilibrium|{} are equilibria",
    "nullclines": "{0} stands still exactly on {1:}",
    "charpoly": "the characteristic function is {}",
    "eigenvalues": "the eigenvalue is {}|the eigenvalues are {}",
    "eigenvalue": "{} is an eigenvalue",
    "eigenvector": "{0} is an eigenvector for {1}",
    "conserved": "{} is conserved",
    "scaling": "put {}",
    "outcome": "the right-hand side is {}|the right-hand sides are {}",
    "groups": "the dimensionless groups are {}",
    "dimensions": "the dimensions are {}",
    "bifurcation": "there is a {text} bifurcation where {}",
    "tends": "the solution tends to {}",
    "regimes": "the regimes are {;}",
    "reproduction": "the basic reproduction number is {-1}",
    "cycle_period": "there is a limit cycle of period {}",
    "attracts": "it attracts every start with {}",
    "basin": "its basin is {}",
    "lyapunov": "{0} is a Lyapunov function {1:}",
    "dulac": "{0} is a Dulac multiplier {1:}",
    "within": "where {}",
    "invariant": "the set {} is invariant",
    "trapping": "the set {} is a trapping region",
    "solution": "{} is a solution",
    "optimum": "at a stable equilibrium, {0} is {text} {-1}|"
    "at a stable equilibrium, the {text} {0} is {1}, {2}",
    "varied": "as {} varies",
    "best_place": "where {0} is {1}",
}
_CONDUCT = {
    "globally stable": "globally stable",
    "no cycle": "there is no closed orbit",
    "cycle": "there is a closed orbit",
    "limit cycle": "there is a limit cycle",
    "closed orbits": "the orbits are closed",
    "converges": "every solution tends to an equilibrium",
    "bounded": "every solution is bounded",
    "unbounded": "solutions grow without bound",
    "blows up": "solutions become infinite in finite time",
}
_SIGNS = {"<=": "≤", ">=": "≥", "!=": "≠", "==": "=", ":=": "="}
_NOUN = re.compile(r"(saddle|node|spiral|focus|centre|center|sink|source|star)$")
_PERSON = re.compile("hopf|neimark|sacker|bogdanov|takens|bautin")
_J = sp.Symbol("J")


class Wording(Builder):
    """Reads text in the notation of claims for display alone: nothing in it is worked out."""

    def __init__(self, model: Model) -> None:
        super().__init__()
        self.model, self.grid, self.is_dimension = model, list[Node](), False
        typed = (text for claim in model.claims for text in claim.helpers)
        heads = {text: re.findall(r"([^\s(=:]+)\s*(\(?)", text)[0] for text in typed}
        shown = {helper.name for helper, _ in model._helpers}
        self.helpers = [text for text, (name, _) in heads.items() if name not in shown]
        unspecified = {f.name for f in sp.Tuple(*model.rhs).atoms(AppliedUndef)}
        self.functions = {name for name, bracket in heads.values() if bracket} | unspecified
        self.names = {x.name for x in (*model.states, *model.general.parameters)}
        self.names |= {name for name, _ in heads.values()} | unspecified

    def sentence(self, claim: Claim, before: Claim | None = None) -> Phrase:
        """Return the claim, but for its word `scaled`. Many values are not said twice in a row."""
        tree = self._tree(claim.text)
        clauses = [c for n in tree.children if n.kind == "setting" for c in n.children]
        placed = [n for c in clauses if c.kind == "place" for n in c.children]
        values = listed(self.formula(n) for n in placed if n.kind == "comparison")
        if before and before.values == claim.values and len(claim.values) > 1:
            values = ("the same values",)
        setting: list[Phrase] = [("with ", *values)] * bool(values)
        setting += [("at ", self.formula(n)) for n in placed if n.kind != "comparison"]
        setting += [self.phrase(c) for c in clauses if c.kind not in ("place", "scaled")]
        rest = _joined([self.phrase(n) for n in tree.children if n.kind != "setting"], " ")
        said: Phrase = (*_joined(setting, ", "), *[": "] * bool(setting), *rest, ".")
        return (said[0][0].upper() + said[0][1:], *said[1:]) if isinstance(said[0], str) else said

    def written(self, text: str) -> Phrase:
        """Return a formula or a condition."""
        return self.phrase(self._tree(text)[0])

    def _tree(self, text: str) -> Node:
        source = Source(f"claim {text}")
        tree = read_claim_tree(Node("claim", source.text, (), 0, 0, source), self.names)
        for time in (self.model.time.name, "tau") if tree[-1].kind != "scaling" else ():
            tree = with_primes(tree, {n.text[1:] for n in tree.names()} - {""}, time)
        return tree

    def phrase(self, node: Node) -> Phrase:
        kind, inner = node.kind, {n.kind for n in node.walk()}
        if node.links()[0][0].kind == "property":
            words = " ".join(link[0].text for link in node.links())
            return (("an " if words[0] in "aeiou" else "a ") * bool(_NOUN.search(words)) + words,)
        if kind == "conduct":
            return (_CONDUCT[node.text.replace("cycles", "cycle")],)
        if kind == "jacobian":
            return self._jacobian(node[0])
        if kind not in _FORMS or (kind == "bracket" and not inner & {"comparison", "property"}):
            return (self.formula(node),)
        if kind == "scaling" and node[-1].kind == "outcome":
            rules = listed(map(self.formula, node.children[:-1]))
            return "put ", *rules, "; then ", *self.phrase(node[-1])
        self.is_dimension = kind == "dimensions"
        parts = [self.phrase(n) for n in node.children]
        self.is_dimension = False
        form = _FORMS[kind].split("|")[-(len(parts) > 1 + (kind == "optimum"))]
        if kind == "equilibria" and "comparison" not in inner:
            form = (
                "there is no equilibrium",
                "the only equilibrium is {}",
                "the equilibria are {}",
            )[min(len(parts), 2)]
        if kind == "groups" and inner == {"groups", "number"}:
            form = "the fewest dimensionless groups number {}"
        form = form.replace("{text}", _PERSON.sub(lambda m: m[0].title(), node.text))
        pieces = re.split(r"\{(.*?)\}", form.removesuffix(" {1:}" * (len(parts) == 1)))
        filled = (_filled(p, parts) if i % 2 else (p,) for i, p in enumerate(pieces) if i % 2 or p)
        return tuple(part for phrase in filled for part in phrase)

    def _jacobian(self, node: Node) -> Phrase:
        self.grid = []
        factor = self.formula(node) if node.kind != "bracket" else AsWritten(self.expression(node))
        if not self.grid:
            return (equation(_J, factor),)
        matrix = sp.ImmutableMatrix(
            [[*map(self.formula, r.children)] for r in self.grid[0].children]
        )
        return (
            (equation(_J, matrix),)
            if node is self.grid[0]
            else (equation(_J, matrix), " times ", factor)
        )

    def formula(self, node: Node) -> Math:
        if node.kind == "comparison":
            signs = tuple(_SIGNS.get(n.text, n.text) for n in node.children[1::2])
            return Chain(tuple(map(self.formula, node.children[::2])), signs)
        if node.kind == "bracket" and len(node.children) > 1:
            return sp.Tuple(*map(self.formula, node.children))
        return AsWritten(self.expression(node))

    def _factors(self, node: Node) -> list[sp.Expr]:
        if node.kind == "bracket" and len(node.children) > 1:
            self.grid.append(node)
            return []
        if node.kind == "quantity" and node.text.startswith(("tr", "det")):
            return [Operator(sp.Symbol("tr" if node.text[0] == "t" else "det"), _J)]
        if node.kind == "quantity":
            return [Operator(sp.Symbol(node.text))]
        is_decimal = node.kind == "number" and not node.text.isdecimal()
        return [sp.Symbol(node.text)] if is_decimal else self._build(node)

    def reference(self, node: Node) -> list[sp.Expr]:
        if node.kind == "name":
            is_own = sp.Symbol(node.text) in (*self.model.states, *self.model.general.parameters)
            shown = re.sub("_star$", "*", re.sub("^infinity$", "oo", node.text))
            symbol = sp.Symbol(node.text if is_own else shown)
            return [Dimension(symbol) if self.is_dimension else symbol]
        head = self.expression(node[0])
        name = node[0].text if node[0].kind == "name" else str(head)
        if node.kind == "primed":
            is_rate = node.text and node[1].text == "'"
            return [Rate(head, sp.Symbol(node.text)) if is_rate else sp.Symbol(name + node[1].text)]
        if name == "count" and name not in self.names:
            said = (n.text for n in node[1].walk() if n.kind in ("property", "name"))
            return [Operator(sp.Symbol(f"number of {' '.join(said)} equilibria"))]
        args = [self.expression(n) for n in node[1].children]
        if name in FUNCTIONS and name not in self.names:
            return [FUNCTIONS[name](*args, evaluate=False)]
        is_timed = sp.Symbol(name) in self.model.states and args[0].has(self.model.time)
        is_timed |= args == [self.model.time]
        if name in self.functions or len(args) > 1 or (is_timed and node[1].text == "("):
            known = {} if name in self.names else {"diff": DIFF, "limit": LIMIT}
            return [known.get(name, sp.Function(name))(*args)]
        return [Indexed(head, args[0].doit())] if is_timed else [head, *args]

    def is_euler(self, base: Node, exponent: Node) -> bool:
        return base.kind == "name" and base.text == "e" and "e" not in self.names


def _filled(field: str, parts: list[Phrase]) -> Phrase:
    if field in ("", "1:"):
        *most, last = parts[bool(field) :]
        return _joined([_joined(most, ", "), last], " and ") if most else last
    separators = {"or": " or ", "and": " and ", ";": "; ", "+": " "}
    return _joined(parts, separators[field]) if field in separators else parts[int(field)]


def _joined(phrases: list[Phrase], separator: str) -> Phrase:
    return tuple(part for phrase in phrases for part in (separator, *phrase))[1:]
