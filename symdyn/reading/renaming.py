"""A model under other names, for a format that cannot hold its own."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.core.exact import Evaluator
from symdyn.model import Model
from symdyn.notation.helpers import Helpers


def renamed(model: Model, names: Mapping[str, str]) -> Model:
    """Return the same model with some names changed. Claims are left out."""
    if not names:
        return model

    def new(tree: sp.Basic) -> sp.Basic:
        if tree.is_Symbol:
            return sp.Symbol(names[tree.name]) if tree.name in names else tree
        args = tuple(map(new, tree.args))
        if isinstance(tree, AppliedUndef):
            return sp.Function(names.get(tree.name, tree.name))(*args)
        return tree if args == tree.args else tree.func(*args, evaluate=False)

    general = model.general
    direct = {sp.Symbol(old): sp.Symbol(name) for old, name in names.items()}
    result = replace(
        general,
        states=tuple(map(new, general.states)),
        rhs=tuple(Evaluator()(new(f)) for f in general.rhs),
        time=new(general.time),
        parameters=tuple(map(new, general.parameters)),
        real=frozenset(map(new, general.real)),
        assumptions=tuple(c.xreplace(direct) for c in general.assumptions),
        written=tuple(map(new, general.written)),
        defaults={new(x): value for x, value in general.defaults.items()},
        history={new(x): past.xreplace(direct) for x, past in general.history.items()},
        claims=(),
    )
    helpers = Helpers({new(helper): new(f) for helper, f in general._definitions})
    result._with_helpers(helpers, [*map(new, general._named_rhs)])
    values = {
        new(p): v.xreplace(direct) for p, v in model.values.items() if p in general.parameters
    }
    return result.subs(values) if values else result
