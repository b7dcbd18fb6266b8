"""Put an SBML document together as a Model."""

from __future__ import annotations

from contextlib import suppress

import sympy as sp

from symdyn.core.errors import ModelError, located
from symdyn.model import Model
from symdyn.reading.defaults import with_defaults
from symdyn.reading.sbml.formulas import Missing, Running, Start
from symdyn.reading.sbml.network import Network
from symdyn.reading.sbml.screening import File
from symdyn.reading.terms import Term


def read_system(file: File) -> Model:
    with located(file.place(1, 0)):
        network = Network(file)
    with located(network.place):
        running, start = Running(network), Start(network)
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
            with suppress(Missing):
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
