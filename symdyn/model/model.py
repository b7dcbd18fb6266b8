"""The immutable model. It analyses nothing."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from graphlib import CycleError, TopologicalSorter
from types import MappingProxyType
from typing import Any, ClassVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.core import validation
from symdyn.core.default_signs import Signs, check_consistent, conjuncts, released, under_signs
from symdyn.core.errors import ModelError, NotInModel, suggestion
from symdyn.core.exact import Evaluator, as_exact
from symdyn.core.statements import Claim
from symdyn.core.steps import AsWritten, Chain, Step, equation, listed, step
from symdyn.model.kinds import FLOW, Kind, kind_of
from symdyn.notation.helpers import Helpers
from symdyn.notation.names import spelled
from symdyn.printing.printable import Printable

_TREES = ("rhs", "written", "assumptions", "_named_rhs", "_definitions")
_MAPPINGS = ("values", "defaults", "history")


@dataclass(frozen=True, repr=False)
class Model(Printable):
    """A flow dx/dt = rhs, a map x[t+1] = rhs, or a delay equation.

    States are >= 0 and parameters > 0, apart from those in `real`. `assumptions` narrow that; one
    that contradicts or widens a default sign also puts its symbol in `real`.

    `parameters` are the free ones, and `values` the fixed ones, already substituted in `rhs`.
    `written` is for display only: the right-hand sides as unevaluated trees in the modeller's
    order, with the fixed parameters still symbols. `defaults` are the numbers that a simulator's
    file gives: values of free parameters and starts of states, for figures and simulation only.
    `history` is a delayed state before time 0, in the time and the parameters, where such a file
    does not hold it at its start. `notes` say where the text may not mean what it was read as.

    Models are equal if their equations, domains and titles are. So what is cached for one model
    must not be asked for the `values`, `written`, `claims`, `defaults` or `history` of another.
    """

    states: tuple[sp.Symbol, ...]
    rhs: tuple[sp.Expr, ...]
    kind: Kind = FLOW  # or its name
    time: sp.Symbol = field(default_factory=lambda: sp.Symbol("t"))
    parameters: tuple[sp.Symbol, ...] = ()  # in order of first appearance
    real: frozenset[sp.Symbol] = frozenset()
    assumptions: tuple[Boolean, ...] = ()
    title: str = ""
    values: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict, compare=False)
    written: tuple[sp.Expr, ...] = field(default=(), compare=False)
    claims: tuple[Claim, ...] = field(default=(), compare=False)
    defaults: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict, compare=False)
    history: Mapping[sp.Symbol, sp.Expr] = field(default_factory=dict, compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    # The model before any value was fixed, and the values as given, so that `subs` can change them.
    _origin: tuple[Model, dict[sp.Symbol, sp.Expr]] | None = field(
        default=None, init=False, compare=False, repr=False
    )
    # What `_with_helpers` keeps. These are no fields, so a model derived from this one has none.
    _named_rhs: ClassVar[tuple[sp.Expr, ...]] = ()
    _definitions: ClassVar[tuple[tuple[sp.Expr, sp.Expr], ...]] = ()
    _replaced: ClassVar[tuple[sp.Symbol, ...]] = ()  # the symbols of the model that was scaled
    _stem: ClassVar[str] = ""  # of the file from which it was read

    def __post_init__(self) -> None:
        self._settle_equations()
        self._settle_parameters()
        self._settle_domain()
        for past in validation.past_states(self.rhs, self.states):
            validation.check_delay(past, self.time, self.states, self._signs)
        own = {*self.states, *self.parameters}
        self._set(
            values=MappingProxyType(dict(self.values)),
            defaults=MappingProxyType({x: v for x, v in self.defaults.items() if x in own}),
            history=MappingProxyType(dict(self.history)),
            written=tuple(self.written) or self.rhs,
        )

    @property
    def domain(self) -> Boolean:
        """Everything that is assumed of the states and the parameters."""
        return sp.And(*self.conditions)

    @property
    def general(self) -> Model:
        """The model before any parameter was fixed."""
        return self._origin[0] if self._origin else self

    @property
    def _heading(self) -> str:
        """The title or, failing that, the words in the name of the file."""
        words = self.general._stem.replace("_", " ").replace("-", " ").split()
        named = " ".join(w[0].upper() + w[1:] for w in words) if words != ["model"] else ""
        return self.title or named or "Analysis of a dynamical model"

    @property
    def default_values(self) -> dict[sp.Symbol, sp.Expr]:
        """The defaults of the free parameters that have one."""
        return {p: self.defaults[p] for p in self.parameters if p in self.defaults}

    @property
    def default_start(self) -> tuple[sp.Expr, ...] | None:
        """The default of each state, if all have one."""
        start = tuple(self.defaults[x] for x in self.states if x in self.defaults)
        return start if len(start) == len(self.states) else None

    @property
    def residuals(self) -> tuple[sp.Expr, ...]:
        """The expressions that vanish at an equilibrium."""
        return self.kind.residuals(self.rhs, self.states)

    @property
    def equations(self) -> tuple[Chain, ...]:
        """The equations as they were written, with any helpers written out, for display."""
        return self._displayed(self.written)

    @property
    def _written(self) -> tuple[Chain, ...]:
        """The equations with the names of the helpers, which `_where` defines."""
        return self._displayed(self.general._named_rhs if self._helpers else self.written)

    @property
    def _where(self) -> tuple[Chain, ...]:
        """The definitions of the helpers as they were written, for display."""
        found = []
        for helper, f in self.general._definitions if self._helpers else ():
            states = [x for x in self.states if x not in helper.args]
            found.append(equation(helper, self.kind.now(AsWritten(f), self.time, states)))
        return tuple(found)

    @property
    def _helpers(self) -> tuple[tuple[sp.Expr, sp.Expr], ...]:
        """Each helper, `N` or `eat(x)`, with its value in states, parameters and earlier helpers.

        The fixed parameters are substituted. Write the helpers out from the last to the first,
        since an argument may be called like a state that an earlier one holds.
        """
        return Helpers(self.general._definitions).at(self.values)

    @property
    def _symbols(self) -> tuple[sp.Symbol, ...]:
        """All that have a meaning for a reader already, so that a new name must differ."""
        helpers = (sp.Symbol(helper.name) for helper, _ in self.general._definitions)
        return (*self.states, *self.parameters, self.time, *self.values, *helpers, *self._replaced)

    def _with_helpers(self, helpers: Helpers, trees: Sequence[sp.Expr]) -> Model:
        """Keep the right-hand sides in terms of helpers, for display, if they match `written`."""
        own = {x.name for x in (*self.states, *self.parameters, self.time)}
        if helpers and own.isdisjoint(helper.name for helper in helpers):
            pairs = zip(trees, self.written, strict=True)
            kept = tuple(tree if helpers.gives(tree, f) else f for tree, f in pairs)
            self._set(_named_rhs=kept, _definitions=tuple(helpers.needed_by(kept).items()))
        return self

    def _displayed(self, trees: Sequence[sp.Expr]) -> tuple[Chain, ...]:
        found = []
        for x, f, evaluated in zip(self.states, trees, self.rhs, strict=True):
            right = self.kind.now(f if f is evaluated else AsWritten(f), self.time, self.states)
            found.append(equation(self.kind.left(x, self.time), right))
        return tuple(found)

    def _summary(self) -> tuple[Step, ...]:
        fixed = listed(equation(p, value) for p, value in self.values.items())
        bracketed = [sp.Tuple(c) if isinstance(c, sp.Or) else c for c in self.conditions]
        return (
            step(shows=self._written),
            *(step("where ", definition) for definition in self._where),
            *([step("with ", *fixed)] if fixed else []),
            *([step("for ", *listed(bracketed))] if bracketed else []),
            *(step(f"note: {note}") for note in self.notes),
        )

    @property
    def conditions(self) -> tuple[Boolean, ...]:
        """The parts of `domain`: the default signs in the model's order, then the assumptions."""
        return (*self._signs.values(), *self.assumptions)

    def subs(self, values: Mapping[Any, object] | None = None, /, **named: object) -> Model:
        """Return the model with parameters fixed: `subs(r=12, c="8/5", a12="a21")`.

        A value is a number, a SymPy expression or text, and may use other parameters. It replaces
        any earlier value, and may have any sign that no explicit assumption forbids.
        """
        if not isinstance(values, Mapping | None):
            raise ModelError("subs takes names with their values", hint="write subs(r=12)")
        general, given = self._origin or (self, {})
        given = dict(given)
        for key, value in [*(values or {}).items(), *named.items()]:
            parameter = general.parameter(key)
            given[parameter] = general._value(parameter, value)
        model = general._fixed(_resolved(given))
        model._set(_origin=(general, given))
        return model

    def at_defaults(self) -> Model:
        """Return the model with each parameter that has a default fixed at it."""
        return self.subs(self.default_values) if self.default_values else self

    def __getstate__(self) -> dict[str, Any]:
        # Unpickling a SymPy tree evaluates it, which would lose the modeller's order.
        trees = {name: _taken_apart(getattr(self, name)) for name in _TREES}
        return vars(self) | trees | {name: dict(vars(self)[name]) for name in _MAPPINGS}

    def __setstate__(self, state: dict[str, Any]) -> None:
        trees = {name: _put_together(state.get(name, ())) for name in _TREES}
        self._set(**state | trees | {name: MappingProxyType(state[name]) for name in _MAPPINGS})

    def _set(self, **fields: object) -> None:
        vars(self).update(fields)

    @property
    def _signs(self) -> Signs:
        signs = {x: _default_sign(sp.Ge, x) for x in self.states}
        signs |= {p: _default_sign(sp.Gt, p) for p in self.parameters}
        return {x: sign for x, sign in signs.items() if x not in self.real}

    def _settle_equations(self) -> None:
        states = validation.symbols(self.states, "states")
        rhs = validation.right_hand_sides(self.rhs, len(states))
        (time,) = validation.symbols([self.time], "times")
        time = next((x for x in sp.Tuple(*rhs).free_symbols if x.name == time.name), time)
        if time.name in {x.name for x in states}:
            raise ModelError(f"{time} is both a state and the time", hint="rename one of them")
        past = validation.past_states(rhs, states)
        present = {f: x for f, x in past.items() if f.args == (time,)}
        rhs = tuple(map(Evaluator(), (f.xreplace(present) for f in rhs))) if present else rhs
        past = validation.past_states(rhs, states)
        if any(f.xreplace(past).has(time) for f in rhs):
            raise validation.not_autonomous(time)
        kind = kind_of(self.kind, has_past=bool(past))
        self._set(states=states, rhs=rhs, time=time, kind=kind)

    def _settle_parameters(self) -> None:
        listed = validation.symbols(self.parameters, "parameters")
        others = {*self.states, self.time}
        if clash := others.intersection(listed):
            raise ModelError(f"{clash.pop()} is a state or the time, so it is not a parameter")
        unlisted = sp.Tuple(*self.rhs).free_symbols - others - {*listed}
        self._set(parameters=(*listed, *sorted(unlisted, key=str)))
        validation.check_distinct_names([*others, *self.parameters])

    def _settle_domain(self) -> None:
        assumptions = validation.conditions(self.assumptions)
        self._set(real=frozenset(validation.symbols(self.real, "real names")))
        known = (*self.states, *self.parameters)
        if unknown := (self.real | sp.Tuple(*assumptions).free_symbols) - {*known}:
            raise _unknown(min(map(str, unknown)), known)
        own = {x: validation.own_sign(x, sign) for x, sign in self._signs.items()}
        own = {x: sign for x, sign in own.items() if sign is not None}
        self._set(real=self.real | {*own} | released(self._signs, assumptions))
        check_consistent(self._signs, assumptions)
        self._set(assumptions=(*assumptions, *own.values()))

    def parameter(self, key: object) -> sp.Symbol:
        """Return the parameter that a name or a symbol stands for."""
        names = {x.name: x for x in (*self.states, *self.parameters)}
        name = str(key)
        if name not in names:
            name = spelled(name.removesuffix("_"))  # `lambda_`, as Python requires
        if name not in names and name in map(str, self.values):
            raise NotInModel(f"{name} has been given a value", hint="leave it without one")
        if name not in names:
            raise _unknown(str(key), self.parameters)
        if names[name] in self.states:
            raise ModelError(f"{name} is a state", hint="only parameters can be given values")
        return names[name]

    def _value(self, parameter: sp.Symbol, value: object) -> sp.Expr:
        from symdyn.notation.formulas import read_value  # the parser is slow to import

        exact = read_value(value, self) if isinstance(value, str) else as_exact(value)
        own = {x: self.parameter(x) for x in exact.free_symbols}
        exact = Evaluator(own)(exact)
        for fact, holds in parameter.assumptions0.items():
            if holds and getattr(exact, f"is_{fact}") is False:
                raise ModelError(f"the symbol {parameter} is {fact}, and {exact} is not")
        return exact

    def _fixed(self, values: Mapping[sp.Symbol, sp.Expr]) -> Model:
        evaluate = Evaluator(values)
        try:
            rhs = tuple(map(evaluate, self.rhs))
            remaining = {c: evaluate(c) for c in conjuncts(self.assumptions)}
        except ModelError as error:
            message = f"the model is undefined at {_listed(values)}: {error.message}"
            raise ModelError(message, hint=error.hint) from None
        for assumption, rest in remaining.items():
            if rest is sp.false:
                culprits = {p: v for p, v in values.items() if assumption.has(p)}
                raise ModelError(
                    f"{_listed(culprits)} goes against the assumption {assumption}",
                    hint="change the value or the assumption",
                )
        # An assumption that the values leave alone keeps the form in which it was given.
        kept = [rest if c.has(*values) else c for c, rest in remaining.items()]
        used = sp.Tuple(*rhs, *self.states).free_symbols
        while linked := {x for c in kept if c.free_symbols & used for x in c.free_symbols} - used:
            used |= linked
        kept = [c for c in kept if c.free_symbols & used]
        # `a > b` at b = -1 reads `a > -1`, which must not release `a` from its sign.
        signs = {x: sign for x, sign in self._signs.items() if x in used}
        for x in sorted(released(signs, kept), key=str):
            kept = [c for c in kept if under_signs(c, {x: signs[x]}) is not sp.true] + [signs[x]]
        return replace(
            self,
            rhs=rhs,
            parameters=tuple(p for p in self.parameters if p in used),
            real=self.real & used,
            assumptions=tuple(kept),
            values={p: evaluate(v) for p, v in self.values.items()} | dict(values),
        )


def _resolved(given: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
    """Substitute values into one another, so that none mentions a fixed parameter."""
    evaluate = Evaluator()
    try:
        for p in TopologicalSorter({p: v.free_symbols for p, v in given.items()}).static_order():
            if p in given:
                evaluate.values[p] = evaluate(given[p])
    except CycleError as error:
        circle = _listed({p: given[p] for p in error.args[1]})
        raise ModelError(f"{circle} is circular", hint="give a value in other parameters") from None
    return {p: evaluate.values[p] for p in given}


def _listed(values: Mapping[sp.Symbol, sp.Expr]) -> str:
    return ", ".join(f"{p} = {value}" for p, value in values.items())


def _unknown(name: str, known: Iterable[sp.Symbol]) -> ModelError:
    return NotInModel(f"'{name}' is not in the model", hint=suggestion(name, map(str, known)))


def _taken_apart(tree: Any) -> Any:
    if isinstance(tree, tuple):
        return tuple(map(_taken_apart, tree))
    if isinstance(tree, sp.Add | sp.Mul | sp.Pow | sp.Function | sp.Rel | sp.And | sp.Or):
        return tree.func, _taken_apart(tree.args)
    return tree


def _put_together(parts: Any) -> Any:
    if not isinstance(parts, tuple):
        return parts
    if parts and isinstance(parts[0], type):
        return parts[0](*_put_together(parts[1]), evaluate=False)
    return tuple(map(_put_together, parts))


@lru_cache(maxsize=10_000)
def _default_sign(relation: type[Boolean], x: sp.Symbol) -> Boolean:
    return relation(x, 0, evaluate=False)
