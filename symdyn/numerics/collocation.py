"""Follow the periodic orbits that are born at a Hopf point, stable or not, in one parameter.

An orbit is a piecewise polynomial that meets the equations at Gauss points, on a mesh that adapts.
Reference: Kuznetsov, Elements of Applied Bifurcation Theory, section 10.3.
"""

from __future__ import annotations

import contextlib
import functools

import numpy as np
from numpy.typing import NDArray

from symdyn.core import budget
from symdyn.numerics.field import Array, Field, Function, Span

Sides = tuple[Array, Array]  # the least and greatest values of some orbits, one orbit a column
Family = tuple[Sides, NDArray[np.bool_], bool]  # with which are stable, and whether it is finished

_DEGREE, _CELLS = 4, 36
_FIRST, _LONGEST, _SHORTEST = 0.004, 0.07, 2e-4  # steps, against the orbit's size and the span
_STEPS = 250
_DEFECT = 0.03  # of the orbit's size, over one cell, at the points that are not collocated
_SLOWEST = 40  # times the first period: a longer one is nearly homoclinic

_NODES = np.linspace(0, 1, _DEGREE + 1)
_POWERS = np.linalg.inv(np.vander(_NODES, increasing=True))
_GAUSS = (np.polynomial.legendre.leggauss(_DEGREE)[0] + 1) / 2
_WEIGHTS = np.polynomial.legendre.leggauss(_DEGREE)[1] / 2
_OWN = (np.arange(_CELLS)[:, None] * _DEGREE + np.arange(_DEGREE + 1)) % (_CELLS * _DEGREE)


def _basis(shares: Array, order: int = 0) -> Array:
    """Return the weights of a cell's nodes in a value, or a derivative, at shares of the cell."""
    powers = np.polynomial.polynomial.polyder(_POWERS, order)
    return np.vander(shares, len(powers), increasing=True) @ powers


_VALUE, _SLOPE = _basis(_GAUSS), _basis(_GAUSS, 1)


def continue_cycles(field: Field, hopf: Array, span: Span, shown: Function) -> Family:
    """Follow the orbits from an equilibrium, with its parameter, that has an imaginary pair.

    `shown` turns points, as columns, into the quantities whose extremes are wanted. The family is
    finished if it leaves the span or shrinks to an equilibrium, and is not merely lost.
    """
    with np.errstate(all="ignore"), contextlib.suppress(budget.GaveUp):
        walk = _Walk(field, hopf, span)
        rows, step, finished = [(shown(hopf), shown(hopf), False)], _FIRST, False
        slowest = walk.here[-2] + np.log(_SLOWEST)
        while not finished and step > _SHORTEST and len(rows) < _STEPS and walk.here[-2] <= slowest:
            before = walk.size()
            if not (effort := walk.advance(step)):
                step /= 2
                continue
            rows.append((*walk.extent(shown), walk.is_stable()))
            shrinks = walk.size() < before
            finished = not span[0] <= walk.here[-1] <= span[1]
            finished |= shrinks and walk.size() < 2 * _FIRST
            step = min(step * (1.6 if effort < 4 else 1), _LONGEST)
            step = min(step, walk.size() / 2) if shrinks else step
    low, high, stable = (np.array(column) for column in zip(*rows, strict=True))
    stable[0] = stable[:2][-1]
    return (low.T, high.T), stable, bool(finished)


class _Walk:
    """The unknowns are the states at each node, the logarithm of the period, and the parameter.

    A positive state is replaced by its logarithm, because orbits come very near the axes.
    """

    def __init__(self, field: Field, hopf: Array, span: Span) -> None:
        self.field, self.n, self.width = field, len(hopf) - 1, span[1] - span[0]
        centre = hopf[:-1]
        self.logs = (centre > 1e-12) & [x not in field.model.real for x in field.model.states]
        self.scale = np.where(self.logs, 1, abs(centre).max() or 1.0)
        centre = np.where(self.logs, np.log(centre), centre)
        rates, vectors = np.linalg.eig(self.rates(centre, hopf[-1])[1][:, :-1])
        k = np.where(rates.imag > 0, abs(rates.real / rates.imag), np.inf).argmin()
        self.mesh = np.linspace(0, 1, _CELLS + 1)
        wave = np.outer(np.exp(2j * np.pi * self.times()), vectors[:, k]).real
        period = np.log(2 * np.pi / rates[k].imag)
        self.here = np.append(np.tile(centre, len(wave)), [period, hopf[-1]])
        self.heading = np.append(wave, [0, 0])

    def times(self) -> Array:
        return (self.mesh[:-1, None] + np.outer(np.diff(self.mesh), _NODES[:-1])).ravel()

    def cells(self, unknowns: Array) -> Array:
        """Return the states by cell, node and state."""
        return unknowns[:-2].reshape(-1, self.n)[_OWN]

    def size(self) -> float:
        return float(np.linalg.norm(self.cells(self.here).std(axis=(0, 1)) / self.scale))

    def extent(self, shown: Function) -> tuple[Array, Array]:
        fine = _basis(np.linspace(0, 1, 13)) @ self.cells(self.here)
        x = np.where(self.logs, np.exp(fine), fine).reshape(-1, self.n)
        points = shown(np.vstack([x.T, np.full(len(x), self.here[-1])]))
        return points.min(axis=1), points.max(axis=1)

    def rates(self, v: Array, p: float) -> tuple[Array, Array]:
        """Return the rates, and their derivatives by the states and the parameter."""
        x = np.where(self.logs, np.exp(v), v)
        at = np.concatenate([np.moveaxis(x, -1, 0), np.full((1, *v.shape[:-1]), p)])
        unit = np.where(self.logs, x, 1)
        f = np.moveaxis(self.field.rhs(at), 0, -1) / unit
        slopes = np.moveaxis(self.field.jacobian(at), (0, 1), (-2, -1)) / unit[..., None]
        slopes[..., :-1] *= unit[..., None, :]
        slopes[..., :-1] -= np.diag(self.logs) * f[..., None]
        return f, slopes

    def equations(self, unknowns: Array) -> tuple[Array, Array, Array]:
        """Return, by cell, the residuals and their derivatives by its nodes and by the last two."""
        v, n = self.cells(unknowns), self.n
        f, slopes = self.rates(_VALUE @ v, unknowns[-1])
        h = (np.diff(self.mesh) * np.exp(unknowns[-2]))[:, None, None]
        blocks = np.einsum("gk,ij->gikj", _SLOPE, np.eye(n))
        blocks = blocks - np.einsum("gk,cgij->cgikj", _VALUE, h[..., None] * slopes[..., :-1])
        last = np.stack([-h * f, -h * slopes[..., -1]], axis=-1)
        shape = _CELLS, _DEGREE * n, -1
        return (_SLOPE @ v - h * f).reshape(shape), blocks.reshape(shape), last.reshape(shape)

    def advance(self, step: float) -> int:
        """Take one step, and return how many corrections it needed, or 0 if it failed."""
        count = _CELLS * _DEGREE
        weights = np.append(np.tile(1 / self.scale**2 / count, count), [0.1, self.width**-2])
        heading = self.heading / np.sqrt(weights @ self.heading**2)
        guess = x = self.here + step * heading
        nodes = guess[:-2].reshape(-1, self.n)
        along = np.append(np.roll(nodes, -1, axis=0) - np.roll(nodes, 1, axis=0), [0, 0])
        borders = weights * np.array([along, heading])  # the phase and the length of the step
        for effort in range(1, 8):
            budget.checkpoint(1000 + 400 * self.n**2 + 5 * self.field.operations)
            move = self.correction(x, borders, borders @ (guess - x))
            x = x + move
            if not weights @ (x - guess) ** 2 < step**2:
                return 0
            if weights @ move**2 < 1e-11:
                if not self.defect(x) < _DEFECT:
                    return 0
                self.here, self.heading = x, x - self.here
                self.scale = np.maximum(self.scale, np.ptp(nodes, axis=0) / 3)
                self.adapt()
                return effort
        return 0

    def correction(self, x: Array, borders: Array, gaps: Array) -> Array:
        """Return Newton's step, or nan if the equations are singular."""
        from scipy.sparse import csc_array  # slow to import
        from scipy.sparse.linalg import splu

        residuals, blocks, last = self.equations(x)
        own = (_OWN[..., None] * self.n + np.arange(self.n)).reshape(_CELLS, 1, -1)
        every = np.arange(len(x))
        inner = every[:-2].reshape(_CELLS, -1, 1)
        parts = (blocks, inner, own), (last, inner, every[-2:]), (borders, every[-2:, None], every)
        entries = [np.reshape(np.broadcast_arrays(*part), (3, -1)) for part in parts]
        values, rows, columns = np.hstack(entries)
        matrix = csc_array((values, (rows.astype(int), columns.astype(int))))
        try:
            factors = splu(matrix, permc_spec="NATURAL", diag_pivot_thresh=0.01)
        except RuntimeError:
            return np.full(len(x), np.nan)
        return factors.solve(np.append(-residuals, gaps))

    def defect(self, unknowns: Array) -> float:
        v, h = self.cells(unknowns), np.diff(self.mesh)[:, None] * np.exp(unknowns[-2])
        gaps = (_basis(_NODES[:1], 1) @ v)[:, 0] - h * self.rates(v[:, 0], unknowns[-1])[0]
        return float(abs(gaps / self.scale).max() / (np.ptp(v, axis=(0, 1)) / self.scale).max())

    def adapt(self) -> None:
        """Move the mesh so that each cell holds about as much of the highest derivative."""
        old, h = self.mesh, np.diff(self.mesh)
        bends = abs(_POWERS[-1] @ self.cells(self.here) / self.scale).max(axis=1)
        density = bends ** (1 / _DEGREE) / h
        density = (2 * density + np.roll(density, 1) + np.roll(density, -1)) / 4
        shares = np.append(0, np.cumsum((density + 0.15 * density @ h) * h))
        self.mesh = (old + np.interp(np.linspace(0, shares[-1], _CELLS + 1), shares, old)) / 2
        cell = np.searchsorted(old, self.times(), side="right") - 1
        basis = _basis((self.times() - old[cell]) / h[cell])
        self.here, self.heading = (
            np.append(np.einsum("tk,tki->ti", basis, self.cells(x)[cell]), x[-2:])
            for x in (self.here, self.heading)
        )

    def is_stable(self) -> bool:
        """Whether the Floquet multipliers, but for the trivial one, are inside the unit circle."""
        n, v = self.n, self.cells(self.here)
        if n == 2:  # Liouville's formula holds up however stiff the orbit is
            slopes = self.rates(_VALUE @ v, self.here[-1])[1]
            return bool(np.diff(self.mesh) @ (slopes[..., 0, 0] + slopes[..., 1, 1]) @ _WEIGHTS < 0)
        blocks = self.equations(self.here)[1]
        steps = -np.linalg.solve(blocks[..., n:], blocks[..., :n])[:, -n:]
        # Dropping the part along the orbit at each cell removes the trivial multiplier.
        tangents = (_basis(_NODES[:1], 1) @ v)[:, 0] / self.scale
        across = np.linalg.svd(tangents[:, None])[2][:, 1:]
        steps = steps * self.scale / self.scale[:, None]
        steps = np.roll(across, -1, axis=0) @ steps @ across.transpose(0, 2, 1)
        whole = functools.reduce(np.matmul, steps[::-1])
        return bool(np.isfinite(whole).all() and abs(np.linalg.eigvals(whole)).max() < 1)
