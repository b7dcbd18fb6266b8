"""The coefficients of the normal forms at an equilibrium with critical eigenvalues.

Each follows from the homological equation: put a series for the centre manifold into the model,
and compare coefficients. q and p are the right and left critical eigenvectors.
Reference: Kuznetsov, Elements of Applied Bifurcation Theory, sections 5.4 and 8.7.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import sympy as sp

from symdyn.analyses.centre_manifolds.jets import Exponents, Jet, Pair, dot, times
from symdyn.analyses.centre_manifolds.stability_border import Scalar, Vector

ByDelay = Mapping[sp.Expr, Scalar]
Move = Mapping[int, Scalar]  # a direction among the jet's parameters
Manifold = dict[Exponents, Vector]  # by the powers of z, of its conjugate, and of a parameter
_CRITICAL: Exponents = (1, 0, 0)
_CONJUGATE: Exponents = (0, 1, 0)
_SHIFT: Exponents = (0, 0, 1)
_STILL: Move = {}


class Mode:
    """A simple critical eigenvalue, which is real or a `Pair`.

    `turns` gives exp(-eigenvalue · delay) for each delay. `prefer` names the entries of q, of
    which the first that does not vanish is made 1.
    """

    def __init__(
        self, jet: Jet, eigenvalue: Scalar, turns: ByDelay | None = None, prefer: Sequence[int] = ()
    ) -> None:
        self.jet, self.eigenvalue, self.zero = jet, eigenvalue, eigenvalue * 0
        self.turns = turns or {lag: self.zero + 1 for _, lag in jet.past}
        matrix = self.matrix(_CRITICAL)
        self.q = jet.kernel(matrix, prefer or range(jet.size))
        self.p = jet.kernel([list(column) for column in zip(*matrix, strict=True)])

    def _turned(self, lag: sp.Expr, exponents: Exponents) -> Scalar:
        """Return a term of the series one delay ago, divided by its present value."""
        return math.prod(_factors(self.turns[lag], exponents), start=self.zero + 1)

    def matrix(self, exponents: Exponents) -> list[Vector]:
        """Return the characteristic matrix at the rate with which a term of the series grows."""
        jet, indices = self.jet, range(self.jet.size)
        rate = jet.border.product(_factors(self.eigenvalue, exponents), self.zero)
        diagonal = [[rate if i == j else self.zero for j in indices] for i in indices]
        rows = [[diagonal[i][j] - jet.slope(i, j) for j in indices] for i in indices]
        for k, (j, lag) in enumerate(jet.past, jet.size):
            for i in indices:
                rows[i][j] -= self._turned(lag, exponents) * jet.slope(i, k)
        return rows

    def _delayed(self, weights: ByDelay) -> Scalar:
        """Return p · B q exp(-eigenvalue · delay), summed over the delays with these weights."""
        jet, total = self.jet, self.zero
        for k, (j, lag) in enumerate(jet.past, jet.size):
            pull = dot(self.p, (jet.slope(i, k) for i in range(jet.size)))
            total = total + times(pull * self.q[j] * self.turns[lag], weights[lag])
        return total

    @cached_property
    def overlap(self) -> Scalar:
        """p · q, or its like with delays. It vanishes exactly if the eigenvalue is multiple."""
        return dot(self.p, self.q) + self._delayed(self.jet.extras)

    def forcing(self, manifold: Manifold, target: Exponents, move: Move = _STILL) -> Vector:
        """Return one coefficient of the right-hand sides on a manifold that lacks that term."""
        jet = self.jet
        series = [{e: v[i] for e, v in manifold.items()} for i in range(jet.size)]
        for j, lag in jet.past:
            series.append({e: v * self._turned(lag, e) for e, v in series[j].items()})
        for k in range(jet.width - len(series)):
            series.append({_SHIFT: self.zero + move[k]} if k in move else {})
        return jet.along(series, target, self.zero)

    def _term(self, manifold: Manifold, target: Exponents, move: Move = _STILL) -> Vector:
        return self.jet.solve(self.matrix(target), self.forcing(manifold, target, move))

    def speed(self, parameter: int, stretch: ByDelay) -> Scalar:
        """Return the rate at which the eigenvalue's real part, or log modulus, moves.

        `stretch` gives the derivative of each delay by the parameter.
        """
        manifold = {_CRITICAL: self.q, _SHIFT: self._term({}, _SHIFT, {parameter: 1})}
        pull = dot(self.p, self.forcing(manifold, (1, 0, 1), {parameter: 1}))
        return self._growth(pull - self.eigenvalue * self._delayed(stretch))

    def _growth(self, pull: Scalar) -> Scalar:
        value = self.jet.border.outward(pull / self.overlap, _conjugate(self.eigenvalue))
        return value.real if isinstance(value, Pair) else value

    def cubic(self) -> Scalar:
        """Return c in d|z|/dt = c |z|³ at a Hopf point, or its like for a map."""
        if not isinstance(self.eigenvalue, Pair):
            manifold = {_CRITICAL: self.q}
            manifold[2, 0, 0] = self._term(manifold, (2, 0, 0))
            return self._growth(dot(self.p, self.forcing(manifold, (3, 0, 0))))
        return self._growth(dot(self.p, self.forcing(self._quadratic, (2, 1, 0))))

    @cached_property
    def _quadratic(self) -> Manifold:
        manifold = {_CRITICAL: self.q, _CONJUGATE: [e.conjugate for e in self.q]}
        return manifold | {e: self._term(manifold, e) for e in ((2, 0, 0), (1, 1, 0))}

    def quintic(self) -> Scalar:
        """Return the next coefficient, at a flow's Hopf point whose cubic one vanishes."""
        h = dict(self._quadratic)
        h[0, 2, 0] = [e.conjugate for e in h[2, 0, 0]]
        h[3, 0, 0], resonant = self._term(h, (3, 0, 0)), self.forcing(h, (2, 1, 0))
        c = dot(self.p, resonant) / self.overlap

        def term(target: Exponents, lower: Vector, rate: Scalar, corank: int = 0) -> Vector:
            right = [f - rate * e for f, e in zip(self.forcing(h, target), lower, strict=True)]
            return self.jet.solve(self.matrix(target), right, corank)

        h[2, 1, 0] = term((2, 1, 0), self.q, c, 1)
        h[1, 2, 0] = [e.conjugate for e in h[2, 1, 0]]
        h[3, 1, 0], h[2, 2, 0] = term((3, 1, 0), h[2, 0, 0], c * 2), self._term(h, (2, 2, 0))
        return self._growth(dot(self.p, self.forcing(h, (3, 2, 0))) - c * dot(self.p, h[2, 1, 0]))


class SteadyMode(Mode):
    """The eigenvalue 0, or a map's 1. Nearby equilibria are the roots of one function g(u, μ).

    Divided by `overlap`, the first term of g(u, 0) is also that of the flow on the centre manifold.
    """

    def __init__(self, jet: Jet, prefer: Sequence[int] = ()) -> None:
        super().__init__(jet, jet.zero + jet.border.real["steady"], prefer=prefer)
        self._manifold: Manifold = {_CRITICAL: self.q}

    def power(self, k: int) -> Scalar:
        """Return the coefficient of u^k in g(u, 0), given that the lower ones vanish."""
        for j in range(2, k):
            if (j, 0, 0) not in self._manifold:
                self._manifold[j, 0, 0] = self._particular(self.forcing(self._manifold, (j, 0, 0)))
        lower = {e: v for e, v in self._manifold.items() if e[0] < k}
        return dot(self.p, self.forcing(lower, (k, 0, 0)))

    def _particular(self, right: Vector) -> Vector:
        return self.jet.solve(self.matrix(_CRITICAL), right, 1)

    def push(self, parameter: int) -> Scalar:
        """Return the coefficient of μ."""
        return dot(self.p, self.forcing({}, _SHIFT, {parameter: 1}))

    def _shifted(self, move: Move) -> Manifold:
        return {_CRITICAL: self.q, _SHIFT: self._particular(self.forcing({}, _SHIFT, move))}

    def unfolding(self, move: Move) -> tuple[Scalar, Scalar]:
        """Return the coefficients of u μ and of μ², for a move that gives no term in μ alone."""
        manifold = self._shifted(move)
        mixed, square = (self.forcing(manifold, e, move) for e in ((1, 0, 1), (0, 0, 2)))
        return dot(self.p, mixed), dot(self.p, square)

    @property
    def along_fold(self) -> Move:
        """The move of two parameters that gives no term in μ alone."""
        return {0: self.push(1), 1: -self.push(0)}

    def bogdanov_takens(self) -> Iterator[Scalar]:
        """At a double eigenvalue, yield what must not vanish for a Bogdanov-Takens point.

        The first says that it is not triple, the next two are multiples of the normal form's a and
        b, and the last says that two parameters unfold it.
        """
        q1 = self._particular([-e for e in self.q])
        yield (scale := dot(self.p, q1))
        transposed = [list(column) for column in zip(*self.matrix(_CRITICAL), strict=True)]
        p0 = self.jet.solve(transposed, [-e for e in self.p], 1)
        p0 = [e - dot(p0, q1) / scale * f for e, f in zip(p0, self.p, strict=True)]
        move, terms = self.along_fold, ((2, 0, 0), (1, 1, 0), (1, 0, 1), (0, 1, 1))
        manifold = self._shifted(move) | {_CONJUGATE: q1}
        square, mixed, moved, next_moved = (self.forcing(manifold, e, move) for e in terms)
        yield (a := dot(self.p, square) * 2)
        yield (b := dot(p0, square) * 2 + dot(self.p, mixed))
        yield a * (dot(p0, moved) + dot(self.p, next_moved)) - b * dot(self.p, moved)


def _conjugate(z: Scalar) -> Scalar:
    return z.conjugate if isinstance(z, Pair) else z


def _factors(z: Scalar, exponents: Exponents) -> Vector:
    return [z] * exponents[0] + [_conjugate(z)] * exponents[1]
