"""The calculation behind one equilibrium's stability, recorded with the evidence for each sign."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.algebra.decide.shortening import shorten
from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.elementary import Undefined, compare
from symdyn.algebra.poly.forms import (
    collect,
    polynomial_degree,
    size,
    tidied,
    written,
)
from symdyn.algebra.poly.ring import Ring
from symdyn.analyses.equilibria.brief import is_plain
from symdyn.analyses.equilibria.coordinates import Coordinates
from symdyn.analyses.equilibria.quadratics import Quadratic
from symdyn.analyses.names import (
    LINE,
    Names,
    divided_out,
    has_root,
    replaced,
    without_double_negatives,
)
from symdyn.analyses.results import valued
from symdyn.analyses.stability import linearisation
from symdyn.analyses.stability.criteria import criteria
from symdyn.analyses.stability.linearisation import Coefficients
from symdyn.analyses.stability.spectrum import Spectrum
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp, TooLarge
from symdyn.core.evidence import Evidence, FactorSigns, Solver
from symdyn.core.steps import Chain, Operator, Phrase, starred
from symdyn.model import Model

_MAX_SPELLED_DEGREE = 4
_UNNAMED = 5  # symbols and signs in an entry that needs no name
_MAX_SUBSTITUTED = 200


@dataclass(frozen=True, slots=True)
class Check:
    """One inequality of a criterion. It is settled if the `sign` of its margin is known."""

    rule: Chain
    holds: Boolean
    sign: int | None = None
    evidence: Evidence | None = None
    margin: Chain | None = None  # with its value, if that is short and says something new


@dataclass(frozen=True, slots=True)
class Part:
    """A factor of the characteristic polynomial, or a block that is argued from its structure."""

    quantities: Mapping[sp.Expr, sp.Expr]  # an eigenvalue, tr J and det J, coefficients or minors
    checks: tuple[Check, ...]
    argument: Phrase = ()


@dataclass(frozen=True, slots=True)
class Working:
    """`names` defines all that the matrix and the parts use, beyond the model's symbols."""

    name: sp.Symbol
    matrix: sp.ImmutableMatrix
    parts: tuple[Part, ...]
    names: Names
    given: Boolean  # the feasibility and the assumptions if signs rest on nothing else
    quadratic: Quadratic | None
    is_triangular: bool  # once the states are reordered
    hump: tuple[sp.Symbol, sp.Symbol, sp.Expr] | None  # x, y and the nullcline y(x)

    @property
    def checks(self) -> list[Check]:
        return [check for part in self.parts for check in part.checks]

    @property
    def stable(self) -> Boolean:
        return sp.And(*(check.holds for check in self.checks))


def jacobian_name(model: Model) -> sp.Symbol:
    return sp.Symbol(Names(model).letter("J A M B L D" if model.states[1:] else "lambda z s w"))


def working(c: Coordinates, model: Model, spectrum: Spectrum, z: sp.Symbol) -> Working:
    """`model` is the one whose `spectrum` this is, which on a surface has fewer states."""
    return _Worker(c, model, spectrum, z).working()


def in_coordinates(e: sp.Basic, c: Coordinates) -> sp.Basic:
    """A spectrum names other coordinates, and at an implicit point by their states' symbols."""
    own = {name: v for x, v in c.point.items() for name in (x, starred(x)) if name != v}
    return replaced(e, own) if e.has(*own) else e


class _Worker:
    def __init__(self, c: Coordinates, model: Model, spectrum: Spectrum, z: sp.Symbol) -> None:
        self.c, self.model, self.spectrum, self.z = c, model, spectrum, z
        self.names, self.name = Names(c.names.model, c.names.values), jacobian_name(model)
        back = {name: x for x, name in c.roots.items()}
        self._values = {name: v.xreplace(back) for name, v in c.values.items()} | back

    def working(self) -> Working:
        matrix, factors = self._linearised()
        hump, shown = self._hump(matrix), factors
        if any(size(a) > LINE for f in factors for a in f):
            named = sp.ImmutableMatrix(*matrix.shape, lambda i, j: self._entry(matrix, i, j))
            if list(map(len, simpler := _factors(named))) == list(map(len, factors)):
                pairs = zip(simpler, factors, strict=True)
                matrix, shown = (
                    named,
                    [tuple(min(*ab, key=size) for ab in zip(*pair, strict=True)) for pair in pairs],
                )
        rising = sorted(zip(factors, shown, strict=True), key=lambda pair: len(pair[0]))
        parts = [self._part(f, s, i) for i, (f, s) in enumerate(rising, 1)]
        parts += self._argued()
        matrix = matrix.applyfunc(self.names.abbreviated)
        e = self.c.equilibrium
        is_all = not e.constraints and e.feasible is not sp.false
        given = sp.And(*self.model.assumptions, e.feasible) if is_all else sp.true
        is_triangular = len(matrices.blocks(matrix)) == matrix.rows
        return Working(
            self.name,
            matrix,
            tuple(parts),
            self.names,
            given,
            self.c.quadratic,
            is_triangular,
            hump,
        )

    def _linearised(self) -> tuple[sp.ImmutableMatrix, list[Coefficients]]:
        """Return the shortest Jacobian, and the finest factors that any form of it shows."""
        c, linear = self.c, self.spectrum.linear
        options = [in_coordinates(linear.matrix, c)]
        splits = [[tuple(in_coordinates(a, c) for a in f) for f in linear.factors]]
        if linear.arguments or not c.equilibrium.model.parameters:
            return options[0], splits[0]

        def rank(split: list[Coefficients]) -> tuple[int, float]:
            return max(map(len, split)), sum(c.cost(a) for f in split for a in f)

        # Each stage improves on the one before, which serves if it runs out.
        with suppress(GaveUp, Undefined), budget.share(0.4):
            general = linearisation.jacobian(self.model).applyfunc(c.parameters.lowered)
            raw = general.applyfunc(lambda entry: linearisation.slope_at(entry, c.point, c.signs))
            options, splits = [raw, *options], [_factors(raw), *splits]
            short = raw.applyfunc(c.simplified)
            options, splits = [short, *options], [_factors(short), *splits]
        with suppress(GaveUp, Undefined), budget.share(0.5):
            first, *others = sorted(splits, key=rank)
            for split in (first, *(s for s in others if rank(s)[0] == rank(first)[0])):
                splits.insert(0, [self._simplified(f) for f in split])
        return min(options, key=lambda m: sum(map(c.cost, m))), min(splits, key=rank)

    def _simplified(self, factor: Coefficients) -> Coefficients:
        *others, last = map(self.c.simplified, factor)
        return (*others, last if self.model.kind.neutral else self.c.by_slope(last))

    def _entry(self, matrix: sp.ImmutableMatrix, i: int, j: int) -> sp.Expr:
        name = f"{self.name}_{i + 1}{'_' * (matrix.rows > 9)}{j + 1}"
        entry = matrix[i, j]
        return entry if size(entry) <= _UNNAMED else self.names.define(name, entry)

    def _hump(self, matrix: sp.ImmutableMatrix) -> tuple[sp.Symbol, sp.Symbol, sp.Expr] | None:
        """Along the nullcline y(x) of x, J_xx + J_xy y' = 0. With J_yy = 0 that is the trace."""
        model, c = self.model, self.c
        for i, j in ((0, 1), (1, 0)) if matrix.rows == 2 and not model.kind.neutral else ():
            x, y = model.states[i], model.states[j]
            if matrix[j, j] != 0 or matrix[j, i] == 0 or c.signs.evident(matrix[i, j]) != -1:
                continue
            f = c.parameters.lowered(model.rhs[i])
            if polynomial_degree(f, y) == 1 and c.sign(matrix[i, i]) is None:
                rest, slope = collect(f, y)
                if size(curve := tidied(-rest / slope)) <= LINE // 2:
                    return x, y, curve
        return None

    def _part(self, factor: Coefficients, shown: Coefficients, number: int) -> Part:
        n, names = len(factor), self.names
        if n == 1:
            symbols = [sp.Symbol(f"{self.z}_{number}") if self.spectrum.size > 1 else self.name]
        elif n == self.spectrum.size == 2:
            symbols = [Operator(sp.Symbol(word), self.name) for word in ("tr", "det")]
        else:
            letter = names.letter("a c b p q u w g")
            symbols = [names.define(f"{letter}_{k}", a) for k, a in enumerate(shown, 1)]
        is_named = symbols[0] in names.values
        first = symbols[0] if is_named else -symbols[0]
        values = [shown[0] if is_named else self._negated(shown[0]), *shown[1:]]
        quantities = {
            x: names.values[x] if is_named else names.abbreviated(v)
            for x, v in zip(symbols, values, strict=True)
        }
        general = self._criteria([first, *symbols[1:]]) if n <= _MAX_SPELLED_DEGREE else None
        checks = []
        for k, (title, value) in enumerate(self._values_of(factor)):
            rule = general[k][1] if general else sp.Symbol(title.replace("a", letter))
            if not general and not title.startswith("a"):
                while rule in (*names.values, *self.model.parameters, *self.model.states):
                    rule = sp.Symbol(f"{rule}'")
                names.define(rule, value)
            short = rule if is_named else tidied(rule.xreplace(quantities))
            is_new = len(sp.Add.make_args(rule)) > 1 and n > 1
            checks.append(self._check(rule, value, short, is_new=is_new))
        return Part(quantities, tuple(checks))

    def _negated(self, a: sp.Expr) -> sp.Expr:
        short = min(-a, divided_out(tidied(-a)), key=size)
        return (
            short
            if short.has(*self.c.unknowns)
            else without_double_negatives(short, self.spectrum.region)
        )

    def _criteria(self, coefficients: Sequence[sp.Expr]) -> list[tuple[str, sp.Expr]]:
        ring = Ring(coefficients)
        found = criteria(ring, list(map(ring.fraction, coefficients)), self.model.kind)
        return [(c.name, written(ring, c.value)) for c in found]

    def _values_of(self, factor: Coefficients) -> list[tuple[str, sp.Expr]]:
        """Return the criteria multiplied out or, if they would be long, in the coefficients."""
        if sum(map(size, factor)) <= _MAX_SUBSTITUTED:
            with suppress(TooLarge):
                return self._criteria(factor)
        values = {sp.Dummy(f"a{k}"): a for k, a in enumerate(factor)}
        return [(name, rule.xreplace(values)) for name, rule in self._criteria(list(values))]

    def _argued(self) -> Iterator[Part]:
        for argument in self.spectrum.linear.arguments:
            letter = self.names.letter("M D m d")
            minors = [in_coordinates(m, self.c) for m in argument.minors]
            named = {self.names.define(f"{letter}_{k}", m): m for k, m in enumerate(minors, 1)}
            checks = tuple(self._check(x, m, x) for x, m in named.items())
            yield Part({x: self.names.values[x] for x in named}, checks, argument.says)

    def _check(
        self, rule: sp.Expr, value: sp.Expr, short: sp.Expr, *, is_new: bool = False
    ) -> Check:
        """Judge that `rule`, whose `value` is written `short`, is positive."""
        check = Check(_inequality(rule), compare(short, ">"))
        if is_new and size(value) <= 3 * LINE and size(shown := self.c.simplified(value)) <= LINE:
            check = replace(check, margin=valued(rule, shown))
        if value == 0:
            return replace(check, holds=sp.false, sign=0, evidence=FactorSigns())
        with suppress(GaveUp, Undefined), budget.limited(Allowance.FORMULA):
            if settled := self._settled(value):
                sign, evidence = settled
                return replace(check, holds=sp.S(sign > 0), sign=sign, evidence=evidence)
            check = replace(check, holds=self._condition(value, check.holds, rule))
        if self.spectrum.stable is sp.true:  # the parts of a proved conjunction
            return replace(check, holds=sp.true, sign=1, evidence=Solver("cells"))
        return check

    def _explicit(self, value: sp.Expr) -> sp.Expr | None:
        plain = self.names.expanded(value, keep=self.c.unknowns).xreplace(self._values)
        return plain if size(plain) <= (2 * LINE if has_root(plain) else _MAX_SUBSTITUTED) else None

    def _settled(self, value: sp.Expr) -> tuple[int, Evidence] | None:
        region, plain = self.spectrum.region, self._explicit(value)
        for sign in (1, -1) if size(value) <= 2 * _MAX_SUBSTITUTED else ():
            if evidence := self.c.evidence(sign * value):
                return sign, evidence
        for sign in (1, -1):
            if plain is not None and (evidence := region.evidence(compare(sign * plain, ">"))):
                return sign, evidence
        return None

    def _condition(self, value: sp.Expr, fallback: Boolean, rule: sp.Expr) -> Boolean:
        """Return the shortest form: in the parameters, in the coordinates, or by names."""
        if (plain := self._explicit(value)) is not None:
            found = in_coordinates(shorten(compare(plain, ">"), self.spectrum.region), self.c)
            if is_plain(found) and not self.c.roots:
                return found
        options = [found] if plain is not None else []
        if size(value) <= 2 * LINE:
            options.append(shorten(compare(value, ">"), self.c.signs))
        best = min(options, key=size, default=None)
        if best is not None and size(best) <= LINE:
            return best
        if fallback.lhs == rule:
            inequality = _inequality(rule)
            return compare(inequality.terms[0], inequality.relations[0], inequality.terms[1])
        return fallback


def _factors(matrix: sp.ImmutableMatrix) -> list[Coefficients]:
    """Return the factors block by block. A trace may be shortest as the sum that it is."""
    found = []
    for block in (matrix.extract(rows, rows) for rows in matrices.blocks(matrix)):
        factors = matrices.characteristic_factors(block)
        if len(factors) == 1:
            minus_trace = sp.Add(*(-entry for entry in block.diagonal()))
            factors = [(min(factors[0][0], minus_trace, key=size), *factors[0][1:])]
        found += factors
    return found


def _inequality(positive: sp.Expr) -> Chain:
    """Write "this is positive" with no minus signs: a1 a2 > a3, or det J < 1."""
    terms = sp.Add.make_args(sp.expand(positive))
    minus = -sp.Add(*(t for t in terms if t.could_extract_minus_sign()))
    plus = sp.Add(*(t for t in terms if not t.could_extract_minus_sign()))
    if plus.is_number:
        return Chain((minus, plus), ("<",))
    if minus == 0 and len(terms) == 2:
        constant, rest = plus.as_coeff_Add()
        return Chain((rest, -constant), (">",))
    return Chain((plus, minus), (">",))
