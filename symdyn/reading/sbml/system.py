"""An SBML network as a Model. A name means a number at the start, and a symbol from then on."""

from __future__ import annotations

from collections import Counter
from contextlib import suppress

import sympy as sp

from symdyn.core import validation
from symdyn.core.errors import ModelError, did_you_mean, located
from symdyn.model import Model
from symdyn.notation.names import fresh
from symdyn.reading.defaults import with_defaults
from symdyn.reading.sbml.kinetics import balance, moving, stoichiometry
from symdyn.reading.sbml.network import Network
from symdyn.reading.sbml.screening import File
from symdyn.reading.terms import Bound, Expander, Term, check_count, delayed, switching, unsupported

_JUMPS = ("quotient", "rem", "implies")


class _Formulas(Expander):
    def __init__(self, network: Network) -> None:
        super().__init__(network.functions)
        self.network = network

    def unknown(self, term: Term) -> ModelError:
        known = self.functions if term.kind == "call" else self.network.quantities
        hint = did_you_mean(term.text[:50], known) or "declare it"
        return term.error(f"'{term.text}' is not declared", hint)

    def special(self, term: Term, bound: Bound) -> sp.Expr:
        if term.kind == "call":
            raise self.unknown(term)
        if term.text in ("pi", "exponentiale"):
            return sp.pi if term.text == "pi" else sp.E
        if term.text in _JUMPS:
            raise switching(term.error, term.text)
        if term.text == "distribution":
            raise unsupported(term.error, "noise (a distribution)", "put its mean in its place")
        raise unsupported(term.error, f"the function '{term.text}'", "use elementary functions")


class _Missing(Exception):
    """A number that the file does not give."""


class _Start(_Formulas):
    """The value of each name at time 0."""

    def name(self, term: Term) -> sp.Expr:
        return self.once(term.text, term, lambda: self._value(term))

    def _value(self, term: Term) -> sp.Expr:
        name, network = term.text, self.network
        if reaction := network.reactions.get(name):
            own = {key: self.given(value) for key, value in reaction.local.items()}
            return self.value(reaction.rate, own)
        if name not in network.quantities:
            raise self.unknown(term)
        formula = network.assigned.get(name) or network.initial.get(name)
        return self.given(formula or network.quantities[name].start)

    def given(self, term: Term | None) -> sp.Expr:
        if term is None:
            raise _Missing
        return self.value(term, {})

    def special(self, term: Term, bound: Bound) -> sp.Expr:
        if term.kind == "operation" and term.text == "time":
            return sp.S.Zero
        if term.kind == "operation" and term.text == "delay":
            check_count(term, 2)
            return self.tree(term.children[0], bound)
        if term.kind == "operation" and term.text == "rateOf":
            raise _Missing
        return super().special(term, bound)


class _Running(_Formulas):
    """Each name in terms of the states and the parameters."""

    def __init__(self, network: Network) -> None:
        super().__init__(network)
        self._counts = stoichiometry(network)
        self.states = {name: sp.Symbol(name) for name in moving(network, self._counts)}
        self.values: dict[sp.Symbol, Term | None] = {}  # what gives each parameter its default
        self.local = self._local_parameters()
        taken = {*network.quantities, *(p.name for p in self.values)}
        self.time = sp.Symbol(fresh("t", taken))

    def _local_parameters(self) -> dict[str, dict[str, sp.Expr]]:
        """A reaction's own parameter keeps its name, or gains the reaction's if that is shared."""
        network = self.network
        uses = Counter(p for reaction in network.reactions.values() for p in reaction.local)
        uses.update(network.quantities.keys())
        taken, found = set(uses), dict[str, dict[str, sp.Expr]]()
        for label, reaction in network.reactions.items():
            found[label] = {}
            for name, value in reaction.local.items():
                symbol = sp.Symbol(name if uses[name] == 1 else fresh(f"{name}_{label}", taken))
                taken.add(symbol.name)
                found[label][name], self.values[symbol] = symbol, value
        return found

    def name(self, term: Term) -> sp.Expr:
        return self.once(term.text, term, lambda: self._meaning(term))

    def _meaning(self, term: Term) -> sp.Expr:
        name, network = term.text, self.network
        if name in self.states:
            return self.states[name]
        if name in network.reactions:
            return self.checked(network.reactions[name].rate, self.local[name])
        if name not in network.quantities:
            raise self.unknown(term)
        if name in network.assigned:
            return self.helper(name, self.checked(network.assigned[name], {}))
        quantity = network.quantities[name]
        if assignment := network.initial.get(name):
            if (derived := self._derived(assignment)) is not None:
                return derived
        elif quantity.is_count and quantity.start:
            return self.checked(quantity.start, {})
        self.values[sp.Symbol(name)] = term
        return sp.Symbol(name)

    def _derived(self, assignment: Term) -> sp.Expr | None:
        """Return an initial assignment that ties a constant to other parameters, if it does."""
        try:
            tree = self.checked(assignment, {})
        except ModelError:  # it may still have a value at the start, where a true fault shows again
            return None
        return tree if tree.free_symbols and not self.varies(tree) else None

    def varies(self, tree: sp.Expr) -> bool:
        whole = self.helpers.written_out(tree) if self.helpers else tree
        return bool(whole.has(*self.states.values(), self.time))

    def rate(self, name: str, use: Term) -> sp.Expr:
        """Return the right-hand side of a state."""
        return self.once(("rate", name), use, lambda: self._rate(name))

    def _rate(self, name: str) -> sp.Expr:
        quantity = self.network.quantities[name]
        if name in self.network.rates:
            return self.checked(self.network.rates[name], {})

        def named(other: str) -> Term:
            return Term("name", other, (), quantity.place)

        with located(quantity.place):
            factor = [self.name(named(quantity.factor))] if quantity.factor else []
            flows = [
                (self.value(count, {}), [*factor, self.name(named(reaction))])
                for reaction, count in self._counts.get(name, {}).items()
            ]
            volume = self.name(named(quantity.volume)) if quantity.volume else sp.S.One
            if self.varies(volume):
                growth = self._derivative(named(str(quantity.volume)), volume)
                flows.append((sp.S.NegativeOne, [self.states[name], growth]))
            tree = balance(flows, volume)
            self.evaluate(tree)
        return tree

    def _derivative(self, use: Term, tree: sp.Expr) -> sp.Expr:
        """Differentiate along the flow, by the chain rule."""
        value = self.evaluate(tree)
        if value.has(self.time, sp.Abs):
            hint = "give it a rate rule of its own"
            raise unsupported(use.error, f"the rate of change of '{use.text}'", hint)
        held = [(name, x) for name, x in self.states.items() if value.has(x)]
        return sp.Add(*(value.diff(x) * self.evaluate(self.rate(name, use)) for name, x in held))

    def special(self, term: Term, bound: Bound) -> sp.Expr:
        if term.kind == "operation" and term.text == "time":
            with located(term.error):
                raise validation.not_autonomous("time")
        if term.kind == "operation" and term.text == "delay":
            check_count(term, 2)
            tree, lag = (self.value(child, bound) for child in term.children)
            return delayed(term, tree, lag, list(self.states.values()), self.time)
        if term.kind == "operation" and term.text == "rateOf":
            check_count(term, 1)
            return self._derivative(term.children[0], self.checked(term.children[0], bound))
        return super().special(term, bound)


def read_system(file: File) -> Model:
    with located(file.place(1, 0)):
        network = Network(file)
    with located(network.place):
        running, start = _Running(network), _Start(network)
        if not running.states:
            raise ModelError("nothing in this model changes", hint="add a reaction or a rate rule")
        states = {
            x: Term("name", name, (), network.quantities[name].place)
            for name, x in running.states.items()
        }
        system = {x: running.rate(x.name, use) for x, use in states.items()}
        used = sp.Tuple(*system, *system.values()).free_symbols
        defaults = {}
        for x, term in (running.values | states).items():
            with suppress(_Missing):
                if x in used:
                    defaults[x] = start.given(term)
        species = [x for x in states if network.quantities[x.name].is_species]
        return with_defaults(
            system,
            defaults,
            running.with_helpers(lambda: (running.rate(x.name, use) for x, use in states.items())),
            time=running.time,
            title=network.title,
            amounts={x for x in species if x.name not in network.rates},
        )
