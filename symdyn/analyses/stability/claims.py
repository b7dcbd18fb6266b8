"""Claims about the Jacobian, its characteristic polynomial, eigenvalues and eigenvectors."""

from __future__ import annotations

from dataclasses import replace

import sympy as sp

from symdyn.algebra.decide.refutation import is_identity
from symdyn.algebra.poly.elementary import symbols_in
from symdyn.algebra.poly.forms import collect, polynomial_degree, tidied
from symdyn.algebra.poly.roots import Root
from symdyn.analyses.decimals import equal, fitted, literally
from symdyn.analyses.outcome import HOLDS, UNPROVED, Outcome, all_hold, any_holds, mismatch
from symdyn.analyses.results import valued
from symdyn.analyses.stability import delays, linearisation
from symdyn.analyses.stability.context import Context
from symdyn.core.statements import decimals_in
from symdyn.core.steps import InPowers, listed
from symdyn.model.kinds import Feature


def jacobian(context: Context, *rows: sp.Tuple) -> Outcome:
    true, n = context.jacobian, len(context.model.states)
    if [len(row) for row in rows] != [n] * n:
        return Outcome(False, (f"The Jacobian has {n} rows and columns: ", true, "."), None, true)
    outcomes = []
    for i, row in enumerate(rows):
        for j, entry in enumerate(row):
            found = equal(true[i, j], context.expanded(entry), context.region)
            subject = f"The entry in row {i + 1}, column {j + 1}" if n > 1 else "It"
            outcomes.append(mismatch(found, (subject,), true[i, j], entry))
    outcome = all_hold(outcomes)
    return replace(outcome, correct=true) if outcome.true is False else outcome


def _characteristic(context: Context, z: sp.Symbol) -> sp.Expr:
    """Return det(z - J), which for a delay equation holds exp(-z T)."""
    model = context.model
    if model.kind.has(Feature.MEMORYLESS):
        return linearisation.determinant(z * sp.eye(len(model.states)) - context.jacobian)
    return delays.linearise(model, context.point or {}, context.region).characteristic(z)


def _never_vanishes(factor: sp.Expr, z: sp.Symbol) -> bool:
    return factor != 0 and not any(f.as_base_exp()[0].has(z) for f in sp.Mul.make_args(factor))


def charpoly(context: Context, stated: sp.Expr) -> Outcome:
    """The polynomial may be scaled by any factor that adds no root."""
    known = {*context.model.states, *context.model.parameters, *decimals_in(stated)}
    stated = context.expanded(stated)
    if len(new := symbols_in(stated) - known) != 1:
        hint = "write it in one name that the model does not use, such as lambda or z"
        raise context.claim.error("the polynomial's variable is not clear", hint)
    (z,) = new
    true = _characteristic(context, z)
    if (
        polynomial_degree(true, z)
        and polynomial_degree(stated, z)
        and z not in symbols_in(stated.as_numer_denom()[1])
    ):
        ours, theirs = ([c / collect(p, z)[-1] for c in collect(p, z)] for p in (true, stated))
        true = sp.Add(*(tidied(c) * z**k for k, c in enumerate(ours)))
        outcome = Outcome(False, (f"Its degree is {len(ours) - 1}.",))
        if len(ours) == len(theirs):
            outcome = all_hold(
                mismatch(
                    equal(a, b, context.region),
                    ("The coefficient of ", z**k) if k else ("The constant term",),
                    a,
                    tidied(b),
                )
                for k, (a, b) in enumerate(zip(ours, theirs, strict=True))
            )
    else:
        quotient = tidied(true / stated) if stated != 0 else sp.S.One
        factor = quotient if _never_vanishes(quotient, z) else sp.S.One
        sides = (
            mismatch(equal(true, s * stated, context.region), ("It",), true, stated)
            for s in dict.fromkeys((factor, 1, -1))
        )
        return any_holds(sides)
    return (
        replace(outcome.adding("It is ", InPowers(true, z), "."), correct=true)
        if outcome.true is False
        else outcome
    )


def _true_eigenvalues(context: Context) -> tuple[sp.Expr, ...]:
    return linearisation.all_eigenvalues(context.jacobian, context.region)


def _with_the_truth(context: Context, outcome: Outcome) -> Outcome:
    if outcome.true is not False:
        return outcome
    true = _true_eigenvalues(context)
    says = (
        "The eigenvalue is " if len(true) == 1 else "The eigenvalues are ",
        *listed(map(valued, true)),
        ".",
    )
    return Outcome(False, says, outcome.counterexample, sp.Tuple(*true))


def _matches(context: Context, true: sp.Expr, stated: sp.Expr) -> Outcome:
    numerical = isinstance(true, Root)
    if numerical and (true.free_symbols or not decimals_in(stated)):
        return UNPROVED
    if numerical:
        real, imaginary = (sp.Rational(str(part)) for part in sp.N(true, 30).as_real_imag())
        true = real + sp.I * imaginary
    found = equal(true, stated, context.region, real=False)
    return Outcome(
        found.true, () if found.true is not None else UNPROVED.says, found.point, None, numerical
    )


def eigenvalues(context: Context, *terms: sp.Expr) -> Outcome:
    stated, z = [context.expanded(term) for term in terms], sp.Dummy("z")
    if len(stated) != len(context.model.states):
        return _with_the_truth(context, Outcome(False))
    # Comparing polynomials needs no pairing, and clears the square roots.
    product = sp.Mul(*(z - literally(value) for value in stated))
    gaps = collect(_characteristic(context, z) - product, z)
    findings = (is_identity(gap, sp.S.Zero, context.region, real=False) for gap in gaps)
    outcome = all_hold(
        UNPROVED if f.true is None else Outcome(f.true, (), f.point) for f in findings
    )
    if not outcome.true and decimals_in(sp.Tuple(*stated)):
        left, outcomes = list(_true_eigenvalues(context)), []
        for value in stated:
            tries = [_matches(context, true, value) for true in left]
            outcomes.append(any_holds(tries))
            if outcomes[-1].true:
                del left[tries.index(outcomes[-1])]
        outcome = replace(all_hold(outcomes), counterexample=outcome.counterexample)
    return _with_the_truth(context, outcome)


def _exact_eigenvalue(context: Context, stated: sp.Expr) -> tuple[sp.Expr, Outcome]:
    z, value = sp.Dummy("z"), literally(stated)
    found = is_identity(
        _characteristic(context, z).xreplace({z: value}), sp.S.Zero, context.region, real=False
    )
    for true in _true_eigenvalues(context) if not found.true and decimals_in(stated) else ():
        if (outcome := _matches(context, true, stated)).true is not False:
            return true, outcome
    return value, UNPROVED if found.true is None else Outcome(found.true, (), found.point)


def eigenvalue(context: Context, stated: sp.Expr) -> Outcome:
    return _with_the_truth(context, _exact_eigenvalue(context, context.expanded(stated))[1])


def eigenvector(context: Context, vector: sp.Tuple, stated: sp.Expr) -> Outcome:
    value, outcome = _exact_eigenvalue(context, context.expanded(stated))
    if not outcome.true or outcome.numerical:
        return _with_the_truth(context, outcome if not outcome.true else UNPROVED)
    v = sp.ImmutableMatrix([context.expanded(e) for e in context.coordinates(vector).values()])
    gaps = list((context.jacobian - value * sp.eye(len(v))) * v)
    exact = all(is_identity(literally(g), sp.S.Zero, context.region, real=False).true for g in gaps)
    v = literally(v, {} if exact else fitted([context.region.lowered(g) for g in gaps]))
    image = (context.jacobian * v).applyfunc(tidied)
    findings = [
        is_identity(a, value * b, context.region, real=False) for a, b in zip(image, v, strict=True)
    ]
    zero = [is_identity(e, sp.S.Zero, context.region, real=False).true for e in v]
    if all(zero):
        return Outcome(False, ("The zero vector is no eigenvector.",))
    if wrong := [f for f in findings if f.true is False]:
        (true,) = linearisation.eigenvectors(context.jacobian, (value,))
        says = (
            "The Jacobian takes it to ",
            sp.Tuple(*image),
            ", which is not ",
            value,
            " times it.",
        )
        right = () if true is None else (" An eigenvector is ", sp.Tuple(*true), ".")
        return Outcome(False, says + right, wrong[0].point, true)
    return HOLDS if all(f.true for f in findings) and False in zero else UNPROVED


JUDGES = {
    "jacobian": jacobian,
    "charpoly": charpoly,
    "eigenvalues": eigenvalues,
    "eigenvalue": eigenvalue,
    "eigenvector": eigenvector,
}
