"""What an SBML document declares, as plain records. All else is free of libSBML."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import libsbml

from symdyn.core.errors import Place
from symdyn.reading.sbml.mathml import number, term
from symdyn.reading.sbml.screening import File
from symdyn.reading.terms import Function, Term, quotient, unsupported

# Faults in the metadata, the notes and the units leave the equations as they are.
_HARMLESS = re.compile("annotation|notes|xhtml|units?\\b|metaid|sboTerm|must not be empty", re.I)


@dataclass(frozen=True, slots=True)
class Quantity:
    """A compartment, a species, a parameter or a named stoichiometry."""

    place: Place
    start: Term | None  # its value, in the units that its name has in formulas
    is_constant: bool = False  # of a species; for the others the rules decide
    is_count: bool = False  # a stoichiometry, which is a number rather than a parameter
    is_species: bool = False
    is_boundary: bool = False
    volume: str | None = None  # the compartment, if the name stands for a concentration
    factor: str | None = None  # converts the extent of a reaction to an amount of this species


@dataclass(frozen=True, slots=True)
class Reaction:
    rate: Term
    local: dict[str, Term | None]  # the values of its own parameters
    changes: list[tuple[str, Term]] = field(default_factory=list)  # species and stoichiometry


class Network:
    def __init__(self, file: File) -> None:
        self._file = file
        self.quantities: dict[str, Quantity] = {}
        self.reactions: dict[str, Reaction] = {}
        self.functions: dict[str, Function] = {}
        self.assigned: dict[str, Term] = {}
        self.rates: dict[str, Term] = {}
        self.initial: dict[str, Term] = {}
        document = libsbml.readSBMLFromString(file.xml)  # it owns the model, so it must stay bound
        model = self._checked(document)
        self.title: str = model.getName()
        self.place = self._at(model)
        for definition in model.getListOfFunctionDefinitions():
            self._add_function(definition)
        self._add_quantities(model)
        for reaction in model.getListOfReactions():
            self._add_reaction(reaction)
        for rule in model.getListOfRules():
            self._add_rule(rule)
        for given in model.getListOfInitialAssignments():
            self._set(self.initial, given.getSymbol(), given)

    def _at(self, element: Any) -> Place:
        return self._file.place(element.getLine(), element.getColumn())

    def _checked(self, document: Any) -> Any:
        for fault in map(document.getError, range(document.getNumErrors())):
            if (fault.isError() or fault.isFatal()) and not _is_harmless(fault):
                detail = " ".join(fault.getMessage().strip().split("\n")[-1].split())[:300]
                message = f"this is not valid SBML: {fault.getShortMessage()}"
                raise self._at(fault)(message, detail or "export the model again")
        if (model := document.getModel()) is None:
            raise self._at(document)("the file holds no model", "export the model again")
        for event in model.getListOfEvents():
            name = f"the event '{event.getId()}'" if event.getId() else "an event"
            raise unsupported(self._at(event), name, "remove it to analyse the flow between events")
        return model

    def _math(self, element: Any) -> Term:
        if element.getMath() is None:
            raise self._at(element)(f"this {element.getElementName()} has no formula", "give one")
        return term(element.getMath(), self._at(element))

    def _new(self, element: Any) -> str:
        name: str = element.getId()
        if not name:
            raise self._at(element)(f"this {element.getElementName()} has no id", "give it one")
        if name in self.quantities or name in self.reactions or name in self.functions:
            raise self._at(element)(f"'{name}' is declared twice", "give each id one meaning")
        return name

    def _value(self, element: Any, attribute: str) -> Term | None:
        value = getattr(element, f"get{attribute}")()
        is_given = getattr(element, f"isSet{attribute}")() and value == value  # NaN means unknown
        return number(value, self._at(element)) if is_given else None

    def _add_function(self, definition: Any) -> None:
        parts = self._math(definition).children
        if not parts or not definition.getMath().isLambda():
            raise self._at(definition)("this function has no body", "give it a lambda with one")
        *arguments, body = parts
        if "sbml.org/annotations/distribution" in definition.getAnnotationString():
            body = Term("operation", "distribution", (), body.error)
        self.functions[self._new(definition)] = Function(tuple(a.text for a in arguments), body)

    def _add_quantities(self, model: Any) -> None:
        for box in model.getListOfCompartments():
            size = self._value(box, "Volume")
            self.quantities[self._new(box)] = Quantity(self._at(box), size)
        for species in model.getListOfSpecies():
            self.quantities[self._new(species)] = self._species(species, model)
        for p in model.getListOfParameters():
            value = self._value(p, "Value")
            self.quantities[self._new(p)] = Quantity(self._at(p), value)

    def _species(self, species: Any, model: Any) -> Quantity:
        place, home = self._at(species), species.getCompartment()
        if (box := model.getCompartment(home)) is None:
            raise place(f"there is no compartment '{home}'", "declare it")
        is_amount = species.getHasOnlySubstanceUnits() or box.getSpatialDimensionsAsDouble() == 0
        amount = self._value(species, "InitialAmount")
        density = self._value(species, "InitialConcentration")
        size = Term("name", home, (), place)
        start, other = (amount, density) if is_amount else (density, amount)
        if other and not start:
            start = (
                Term("product", "", (other, size), place) if is_amount else quotient(other, size)
            )
        return Quantity(
            place,
            start,
            is_constant=species.getConstant(),
            is_species=True,
            is_boundary=species.getBoundaryCondition(),
            volume=None if is_amount else home,
            factor=species.getConversionFactor() or model.getConversionFactor() or None,
        )

    def _add_reaction(self, reaction: Any) -> None:
        name, place, law = self._new(reaction), self._at(reaction), reaction.getKineticLaw()
        if reaction.isSetFast() and reaction.getFast():
            raise unsupported(place, f"the fast reaction '{name}'", "give it a finite rate")
        if law is None:
            raise place(f"the reaction '{name}' has no rate law", "give it a kineticLaw")
        own = map(law.getParameter, range(law.getNumParameters()))
        found = Reaction(self._math(law), {p.getId(): self._value(p, "Value") for p in own})
        self.reactions[name] = found
        found.changes.extend(self._changes(reaction))

    def _changes(self, reaction: Any) -> Iterator[tuple[str, Term]]:
        for side in (reaction.getListOfReactants(), reaction.getListOfProducts()):
            for member in side:
                name, place = member.getSpecies(), self._at(member)
                if name not in self.quantities or not self.quantities[name].is_species:
                    raise place(f"there is no species '{name}'", "declare it")
                count = self._stoichiometry(member)
                is_used = side.getElementName() == "listOfReactants"
                yield name, Term("negative", "", (count,), place) if is_used else count

    def _stoichiometry(self, member: Any) -> Term:
        place = self._at(member)
        if member.isSetStoichiometryMath():
            return self._math(member.getStoichiometryMath())
        if member.getLevel() < 3:
            top, bottom = member.getStoichiometry(), member.getDenominator()
            return quotient(number(top, place), number(bottom, place))
        count = self._value(member, "Stoichiometry")
        if not member.isSetId():
            if count is None:
                raise place("this stoichiometry has no value", "give it one")
            return count
        name = self._new(member)
        self.quantities[name] = Quantity(place, count, is_count=True)
        return Term("name", name, (), place)

    def _add_rule(self, rule: Any) -> None:
        if rule.isAlgebraic():
            hint = "solve it, and write the result as an assignment rule"
            raise unsupported(self._at(rule), "an algebraic rule", hint)
        name = rule.getVariable()
        if name in self.rates or name in self.assigned:
            raise self._at(rule)(f"'{name}' has two rules", "keep one of them")
        self._set(self.rates if rule.isRate() else self.assigned, name, rule)

    def _set(self, formulas: dict[str, Term], name: str, element: Any) -> None:
        if name not in self.quantities:
            raise self._at(element)(
                f"'{name}' is not declared", "declare it, or check its spelling"
            )
        if name in formulas:
            raise self._at(element)(f"'{name}' is assigned twice", "keep one of them")
        formulas[name] = self._math(element)


def _is_harmless(fault: Any) -> bool:
    return bool(_HARMLESS.search(fault.getShortMessage()))
