"""From reactions to rates of change: which quantities move, and by what balance."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence

import sympy as sp

from symdyn.notation.expressions import product, reciprocal
from symdyn.reading.sbml.network import Network
from symdyn.reading.terms import Term


def stoichiometry(network: Network) -> dict[str, dict[str, Term]]:
    """Return the net count of each species in each reaction. Boundary species are left alone."""
    found: dict[str, dict[str, Term]] = {}
    for label, reaction in network.reactions.items():
        for name, terms in reaction.counts.items():
            species = network.quantities[name]
            if species.is_boundary:
                continue
            if species.is_constant or name in network.assigned or name in network.rates:
                how = "is constant" if species.is_constant else "has a rule"
                message = f"'{name}' {how}, and the reaction '{label}' changes it too"
                raise terms[0].error(message, 'give it boundaryCondition="true"')
            found.setdefault(name, {})[label] = Term("sum", "", (*terms,), terms[0].error)
    return found


def moving(network: Network, changed: Mapping[str, object]) -> list[str]:
    """Return the states, species first: what a reaction, a rate rule or dilution changes."""
    found = {*changed, *network.rates}
    free = {n: q for n, q in network.quantities.items() if not q.is_constant and q.volume}
    free = {n: q for n, q in free.items() if n not in network.assigned}
    while True:
        boxes = {str(q.volume) for q in free.values()}
        varying = {box for box in boxes if not found.isdisjoint(_sources(network, box))}
        if not (diluted := {n for n, q in free.items() if q.volume in varying} - found):
            break
        found |= diluted
    names = (name for name in network.quantities if name in found)
    return sorted(names, key=lambda name: not network.quantities[name].is_species)


def _sources(network: Network, name: str) -> set[str]:
    """Return the names that a name follows through assignment rules and rate laws."""
    found, waiting = set(), [name]
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            if name in network.assigned:
                waiting += _names(network.assigned[name])
            elif reaction := network.reactions.get(name):
                waiting += set(_names(reaction.rate)) - reaction.local.keys()
    return found


def _names(term: Term) -> Iterator[str]:
    if term.kind == "name":
        yield term.text
    for child in term.children:
        yield from _names(child)


def balance(flows: Iterable[tuple[sp.Expr, Sequence[sp.Expr]]], volume: sp.Expr) -> sp.Expr:
    """Return the sum of count times factors over volume, as an unevaluated tree.

    A rate law is an amount per time, so it usually has the volume as a factor, which cancels.
    """
    terms = []
    for count, given in flows:
        factors = [factor for tree in given for factor in _factors(tree)]
        if volume in factors:
            factors.remove(volume)
        elif volume != 1:
            factors.append(reciprocal(volume))
        if count != 0:
            terms.append(product([*[count] * (count != 1), *factors]))
    return sp.Add(*terms, evaluate=False)


def _factors(tree: sp.Expr) -> list[sp.Expr]:
    return [factor for part in tree.args for factor in _factors(part)] if tree.is_Mul else [tree]
