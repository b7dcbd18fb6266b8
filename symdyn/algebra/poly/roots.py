"""A root of a polynomial that has no short closed form."""

from __future__ import annotations

import mpmath
import sympy as sp


class Root(sp.Function):
    """`Root(k, a1, ..., an)` is root k of z^n + a1 z^(n-1) + ... + an, by falling real part.

    Unlike `CRootOf` its coefficients may hold symbols. It evaluates once they are numbers.
    """

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if self.free_symbols:
            return None
        k, *coefficients = self.args
        with mpmath.workprec(2 * prec + 30):
            companion = mpmath.zeros(len(coefficients))
            for i, c in enumerate(coefficients):
                companion[0, i] = -c._to_mpmath(mpmath.mp.prec)
                if i:
                    companion[i, i - 1] = 1
            noise = mpmath.mpf(2) ** (-prec - 10)
            found = [mpmath.chop(z, noise) for z in mpmath.eig(companion, right=False)]
            found.sort(key=lambda z: (-mpmath.nint(z.real / noise), -z.imag))
            return sp.Expr._from_mpmath(found[int(k)], prec)
