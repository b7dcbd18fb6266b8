"""The Jacobian at an equilibrium, its characteristic polynomial, eigenvalues and eigenvectors."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import sympy as sp

from symdyn.algebra.decide.region import Region
from symdyn.algebra.poly import matrices
from symdyn.algebra.poly.elementary import (
    compare,
    differentiate,
    square_root,
    substitute,
    symbols_in,
)
from symdyn.algebra.poly.forms import (
    collect,
    degrees,
    expanded_length,
    shortest,
    size,
    tidied,
    written,
)
from symdyn.algebra.poly.polynomials import Fraction
from symdyn.algebra.poly.ring import Ring, is_arithmetic, is_radical, kernels
from symdyn.algebra.poly.roots import Root
from symdyn.algebra.poly.smoothness import require_no_jump
from symdyn.analyses.equilibria.equilibria import Equilibrium
from symdyn.analyses.stability import structure
from symdyn.core import budget
from symdyn.core.budget import Allowance, GaveUp
from symdyn.core.steps import starred
from symdyn.model import Model
from symdyn.model.kinds import Feature

Coefficients = tuple[sp.Expr, ...]  # a1, ..., an of a monic polynomial

NO_DERIVATIVE = "the model is not differentiable there by the usual rules"

_SHORT = 30  # symbols and signs in a block that is written out whatever else could be done
_UNNAMED = 4  # symbols and signs in a coordinate that needs no name
_MAX_NUMERIC = 8  # rows of a block of numbers whose Hurwitz determinants are still quick
_MAX_EIGENVECTOR_WORK = 250  # symbols and signs in a matrix and an eigenvalue


@dataclass(frozen=True, slots=True)
class Factor:
    """A monic factor of the characteristic polynomial, by its coefficients in a ring."""

    ring: Ring
    coefficients: Sequence[Fraction]


@dataclass(frozen=True, slots=True)
class Linearisation:
    """`matrix` and `factors` keep long coordinates as symbols, whose `values` are given.

    A block that has one of the `arguments` from its structure adds nothing to `factors`.
    """

    jacobian: sp.ImmutableMatrix
    matrix: sp.ImmutableMatrix
    blocks: int
    factors: tuple[Coefficients, ...]
    values: Mapping[sp.Symbol, sp.Expr]
    arguments: tuple[structure.Argument, ...] = ()

    @property
    def size(self) -> int:
        return int(self.jacobian.rows)

    @property
    def exact(self) -> list[Factor]:
        return [Factor(ring := Ring(f), list(map(ring.fraction, f))) for f in self.factors]


class ShortLinearisation:
    """The same for short rational entries. Formulas are written only when they are asked for."""

    def __init__(self, ring: Ring, rows: matrices.Rows, blocks: list[matrices.Rows]) -> None:
        self._ring, self._rows = ring, rows
        self.size, self.blocks = len(rows), len(blocks)
        self.values: Mapping[sp.Symbol, sp.Expr] = {}
        self.arguments: tuple[structure.Argument, ...] = ()
        self.exact = [Factor(ring, f) for b in blocks for f in matrices.monic_factors(ring, b)]

    @cached_property
    def jacobian(self) -> sp.ImmutableMatrix:
        with budget.afresh(Allowance.ANALYSIS):
            return sp.ImmutableMatrix([[written(self._ring, f) for f in r] for r in self._rows])

    @property
    def matrix(self) -> sp.ImmutableMatrix:
        return self.jacobian

    @cached_property
    def factors(self) -> tuple[Coefficients, ...]:
        return tuple(tuple(written(self._ring, a) for a in f.coefficients) for f in self.exact)


Linear: TypeAlias = Linearisation | ShortLinearisation


def jacobian(model: Model) -> sp.ImmutableMatrix:
    """Return the partial derivatives of the right-hand sides, at any point."""
    return _jacobian(model.rhs, model.states)


@budget.remembered(64)
def _jacobian(rhs: tuple[sp.Expr, ...], states: tuple[sp.Symbol, ...]) -> sp.ImmutableMatrix:
    return sp.ImmutableMatrix([[_derivative(f, x) for x in states] for f in rhs])


def _derivative(f: sp.Expr, x: sp.Symbol) -> sp.Expr:
    terms = [differentiate(term, x) for term in sp.Add.make_args(f) if x in symbols_in(term)]
    forms = (sp.Add(*map(tidied, terms)), tidied(sp.Add(*terms)), sp.Add(*terms))
    return min(forms, key=size)


def linearise_model(e: Equilibrium, parameters: Region, region: Region) -> Linear:
    """Linearise an equilibrium's own model, within one ring if its formulas allow that."""
    is_named = e.constraints or (e.free and max(map(size, e.point.values())) > _UNNAMED)
    is_plain = not (is_named or parameters.solved or any(map(kernels, e.model.rhs)))
    if is_plain and not any(map(kernels, e.point.values())) and (found := _if_short(e)):
        return found
    general = jacobian(e.model)
    argue = e.model.kind.has(Feature.CONTINUOUS)
    return linearise(e, general.applyfunc(parameters.lowered), region, argue=argue)


def _if_short(e: Equilibrium) -> ShortLinearisation | None:
    model = e.model
    ring = Ring([matrices.VARIABLE, *model.parameters, *e.point.values()])
    point = {x: ring.fraction(value) for x, value in e.point.items()}
    try:
        rows = [[ring.evaluated(differentiate(f, x), point) for x in point] for f in model.rhs]
    except ZeroDivisionError:
        return None
    blocks: list[matrices.Rows] = [
        [[rows[i][j] for j in block] for i in block] for block in matrices.blocks(rows)
    ]
    for block in (block for block in blocks if len(block) > 1):
        parts = [p for row in block for f in row for p in (f.numerator, f.denominator)]
        length = sum(expanded_length(p) - 1 for p in parts)
        is_long = length > _SHORT * (3 if len(block) == 2 else 1)
        if is_long and (model.parameters or len(block) > _MAX_NUMERIC):
            return None
    return ShortLinearisation(ring, rows, blocks)


def linearise(
    e: Equilibrium, general: sp.ImmutableMatrix, region: Region, *, argue: bool = False
) -> Linearisation:
    """Evaluate the Jacobian, and factor its characteristic polynomial block by block.

    Raises `Undefined` where a derivative has no value, or the model jumps.
    """
    require_no_jump(sp.Tuple(*e.model.rhs), e.point, region.sign)
    reduced = _using_equations(e, general, region)
    explicit = _at(reduced, e.point, region)
    long_ones = {x: x if e.free else starred(x) for x, v in e.point.items() if size(v) > _UNNAMED}
    values = {name: e.point[x] for x, name in long_ones.items()}
    named = {**e.point, **long_ones}
    blocks = matrices.blocks(explicit)
    is_coupled = len(blocks) < explicit.rows  # an entry that is an eigenvalue keeps no names
    brief = _at(reduced, named, region) if values and is_coupled else explicit
    shown, factors = explicit.as_mutable(), []
    arguments = []
    for block in blocks:
        long, short = (m.extract(block, block) for m in (explicit, brief))
        if argue and (argument := _argument(e, block, short, region, values)):
            arguments.append(argument)
        elif _worth_naming(long, short):
            factors += matrices.characteristic_factors(short)
        else:
            factors += matrices.characteristic_factors(long)
            continue
        for i in block:
            shown[i, :] = brief[i, :]
    used = {x: v for x, v in values.items() if x in shown.free_symbols}
    return Linearisation(
        explicit, shown.as_immutable(), len(blocks), tuple(factors), used, tuple(arguments)
    )


def _argument(
    e: Equilibrium,
    block: list[int],
    matrix: sp.ImmutableMatrix,
    region: Region,
    values: Mapping[sp.Symbol, sp.Expr],
) -> structure.Argument | None:
    if len(block) < structure.SMALLEST:
        return None
    held = {x: v for x, v in values.items() if x in matrix.free_symbols}
    sign = with_signs(region.naming(held), held).evident
    found = structure.argue(matrix, [e.model.states[i] for i in block], sign)
    # At an implicit point a minor may vanish without showing it.
    return None if found and found.minors and (e.free or e.integers) else found


def with_signs(region: Region, values: Mapping[sp.Symbol, sp.Expr]) -> Region:
    """Return the region, in which the names of the positive coordinates are known to be so."""
    return region.given(*(compare(x, ">") for x, v in values.items() if region.sign(v) == 1))


def _worth_naming(long: sp.ImmutableMatrix, short: sp.ImmutableMatrix) -> bool:
    """Whether to keep the coordinates as symbols, whose signs are known and formulas long."""
    if long.rows == 1 or not long.free_symbols:
        return False
    length, brief = sum(map(size, long)), sum(map(size, short))
    if any(is_radical(k) for entry in long for k in kernels(entry)):
        return brief < length
    if length <= (max(_SHORT, 1.3 * brief) if long.rows > 2 else max(3 * _SHORT, 2 * brief)):
        return False
    # Equations between the coordinates may split the polynomial, which is better still.
    return (
        length > 400 or long.rows == 2 or max(map(len, matrices.characteristic_factors(long))) > 2
    )


def _at(
    matrix: sp.ImmutableMatrix, point: Mapping[sp.Symbol, sp.Expr], region: Region
) -> sp.ImmutableMatrix:
    fixed = {x: v for x, v in point.items() if x != v}
    finish = tidied if len(fixed) < len(point) else shortest
    return matrix.applyfunc(lambda entry: finish(slope_at(entry, fixed, region)))


def slope_at(slope: sp.Expr, point: Mapping[sp.Symbol, sp.Expr], region: Region) -> sp.Expr:
    try:
        return substitute(slope, point, region.sign)
    except GaveUp:  # x (x/K)^(n - 1) has a value at 0 for every n > 0, once x has cancelled
        return substitute(shortest(slope), point, region.sign)


def _using_equations(
    e: Equilibrium, general: sp.ImmutableMatrix, region: Region
) -> sp.ImmutableMatrix:
    """Shorten the Jacobian by the equilibrium equations.

    A constraint may fix a kernel. Where f = x g vanishes but x does not, df/dx = x dg/dx.
    """
    fixed = {
        k: shortest(-collect(c, k)[0] / collect(c, k)[1])
        for c in e.constraints
        for k in kernels(c)
        if degrees(c).get(k) == 1 and all(a.free_symbols.isdisjoint(e.free) for a in collect(c, k))
    }
    matrix = general.applyfunc(lambda entry: _with_kernels(entry, fixed)).as_mutable()
    for i, (x, f) in enumerate(zip(e.model.states, e.model.residuals, strict=True)):
        if (
            e.point[x] != 0
            and (x not in region.exact or region.evident(x))
            and not e.dimension
            and not fixed
        ):
            shorter = _derivative(shortest(f / x), x) * x + e.model.kind.neutral
            if size(shorter) < size(matrix[i, i]) and not e.integers:
                matrix[i, i] = shorter
    return matrix.as_immutable()


def _with_kernels(expr: sp.Expr, values: Mapping[sp.Expr, sp.Expr]) -> sp.Expr:
    """Replace outermost kernels only: f has a value at the equilibrium, but not inside f'."""
    if values and is_arithmetic(expr):
        return expr.func(*(_with_kernels(a, values) for a in expr.args))
    return values.get(expr, expr)


def polynomial(factor: Coefficients, z: sp.Symbol) -> sp.Expr:
    return sp.Add(*(a * z**k for k, a in enumerate(reversed((sp.S.One, *factor)))))


def eigenvalues(factor: Coefficients, region: Region) -> tuple[sp.Expr, ...]:
    """Return the roots of a factor: in radicals up to degree two, and as `Root` objects beyond."""
    if len(factor) == 1:
        return (tidied(-factor[0]),)
    if len(factor) > 2:
        return tuple(Root(k, *factor) for k in range(len(factor)))
    middle, radicand = tidied(-factor[0] / 2), factor[0] ** 2 / 4 - factor[1]
    try:
        negative = region.evident(radicand) == -1
        root = sp.I * square_root(-radicand) if negative else square_root(radicand)
    except GaveUp:
        root = sp.sqrt(radicand)
    plus, minus = middle + root, middle - root
    if middle != 0 and not root.has(sp.I) and size(plus) < _MAX_EIGENVECTOR_WORK:
        return min((plus, minus), (tidied(plus), tidied(minus)), key=lambda pair: size(pair[0]))
    return plus, minus


def all_eigenvalues(matrix: sp.ImmutableMatrix, region: Region) -> tuple[sp.Expr, ...]:
    blocks = (matrix.extract(block, block) for block in matrices.blocks(matrix))
    return tuple(
        v
        for b in blocks
        for f in matrices.characteristic_factors(b)
        for v in eigenvalues(f, region)
    )


def determinant(matrix: sp.MatrixBase) -> sp.Expr:
    ring = Ring(matrix)
    rows = [list(map(ring.fraction, row)) for row in matrix.tolist()]
    return ring.quotient(matrices.determinant(ring, rows))


def eigenvectors(
    matrix: sp.ImmutableMatrix, values: tuple[sp.Expr, ...]
) -> tuple[sp.ImmutableMatrix | None, ...]:
    """Return a vector for each eigenvalue: None if it is long, or a repeated one has no more."""
    found: list[sp.ImmutableMatrix | None] = []
    seen, length = Counter[sp.Expr](), sum(map(size, matrix))
    for value in values:
        basis = []
        if not isinstance(value, Root) and size(value) + length <= _MAX_EIGENVECTOR_WORK:
            basis = matrices.nullspace((matrix - value * sp.eye(matrix.rows)).tolist())[
                seen[value] :
            ]
        found.append(sp.ImmutableMatrix(matrices.without_fractions(basis[0])) if basis else None)
        seen[value] += 1
    return tuple(found)
