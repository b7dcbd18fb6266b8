"""What an SBML document declares, as plain records and terms. Nothing else touches libSBML."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import libsbml

from symdyn.core.errors import Place
from symdyn.notation.limits import MAX_NESTING
from symdyn.reading.sbml.screening import File
from symdyn.reading.terms import Function, Term, quotient, unsupported

# Faults in the metadata, the notes and the units leave the equations as they are.
_HARMLESS = re.compile("annotation|notes|xhtml|units?\\b|metaid|sboTerm|must not be empty", re.I)

_FORMS = {
    libsbml.AST_PLUS: ("sum", ""),
    libsbml.AST_TIMES: ("product", ""),
    libsbml.AST_POWER: ("power", "power"),
    libsbml.AST_FUNCTION_POWER: ("power", "power"),
    libsbml.AST_FUNCTION_PIECEWISE: ("choice", "piecewise"),
    libsbml.AST_CONSTANT_TRUE: ("number", "1"),
    libsbml.AST_CONSTANT_FALSE: ("number", "0"),
    libsbml.AST_NAME_AVOGADRO: ("number", "6.02214179e23"),  # as Level 3 defines it
    libsbml.AST_CONSTANT_PI: ("operation", "pi"),
    libsbml.AST_CONSTANT_E: ("operation", "exponentiale"),
    libsbml.AST_NAME_TIME: ("operation", "time"),
    libsbml.AST_FUNCTION_DELAY: ("operation", "delay"),
    libsbml.AST_FUNCTION_RATE_OF: ("operation", "rateOf"),
    libsbml.AST_FUNCTION_LOG: ("operation", "logarithm"),
    libsbml.AST_RELATIONAL_EQ: ("operation", "=="),
    libsbml.AST_RELATIONAL_NEQ: ("operation", "!="),
    libsbml.AST_RELATIONAL_LT: ("operation", "<"),
    libsbml.AST_RELATIONAL_LEQ: ("operation", "<="),
    libsbml.AST_RELATIONAL_GT: ("operation", ">"),
    libsbml.AST_RELATIONAL_GEQ: ("operation", ">="),
}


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
    counts: dict[str, list[Term]]  # how many of each species it makes, and uses with a minus sign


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
            summary = fault.getShortMessage()
            if (fault.isError() or fault.isFatal()) and not _HARMLESS.search(summary):
                detail = " ".join(fault.getMessage().strip().split("\n")[-1].split())[:300]
                message = f"this is not valid SBML: {summary}"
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
        return _term(element.getMath(), self._at(element))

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
        return _number(value, self._at(element)) if is_given else None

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
            self.quantities[self._new(box)] = Quantity(self._at(box), self._value(box, "Volume"))
        for species in model.getListOfSpecies():
            self.quantities[self._new(species)] = self._species(species, model)
        for p in model.getListOfParameters():
            self.quantities[self._new(p)] = Quantity(self._at(p), self._value(p, "Value"))

    def _species(self, species: Any, model: Any) -> Quantity:
        place, home = self._at(species), species.getCompartment()
        if (box := model.getCompartment(home)) is None:
            raise place(f"there is no compartment '{home}'", "declare it")
        is_amount = species.getHasOnlySubstanceUnits() or box.getSpatialDimensionsAsDouble() == 0
        amount = self._value(species, "InitialAmount")
        density = self._value(species, "InitialConcentration")
        size = Term("name", home, (), place)
        start = amount if is_amount else density
        if density and not amount and is_amount:
            start = Term("product", "", (density, size), place)
        elif amount and not start:
            start = quotient(amount, size)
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
        local = {p.getId(): self._value(p, "Value") for p in own}
        found = self.reactions[name] = Reaction(self._math(law), local, {})
        sides = (reaction.getListOfReactants(), True), (reaction.getListOfProducts(), False)
        for member, is_used in ((member, is_used) for side, is_used in sides for member in side):
            species, place = member.getSpecies(), self._at(member)
            if species not in self.quantities or not self.quantities[species].is_species:
                raise place(f"there is no species '{species}'", "declare it")
            count = self._stoichiometry(member)
            count = Term("negative", "", (count,), place) if is_used else count
            found.counts.setdefault(species, []).append(count)

    def _stoichiometry(self, member: Any) -> Term:
        place = self._at(member)
        if member.isSetStoichiometryMath():
            return self._math(member.getStoichiometryMath())
        if member.getLevel() < 3:
            top, bottom = member.getStoichiometry(), member.getDenominator()
            return quotient(_number(top, place), _number(bottom, place))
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


def _number(value: float, place: Place) -> Term:
    """Return the shortest decimal that gives a floating-point number, which is the one typed."""
    if not math.isfinite(value):
        raise place("this number is infinite or undefined", "give a finite one")
    return Term("number", repr(value), (), place)


def _term(node: Any, place: Place, depth: int = 0) -> Term:
    """Convert a tree. Its nodes have no places of their own, so all point at their element."""
    if depth > MAX_NESTING:
        raise place("this is too deeply nested", f"keep to {MAX_NESTING} levels")
    code = node.getType()
    if node.isNumber():
        return _literal(node, place)
    if code == libsbml.AST_NAME:
        return Term("name", node.getName() or "", (), place)
    children = tuple(_term(child, place, depth + 1) for child in _operands(node))
    if code == libsbml.AST_FUNCTION:
        return Term("call", node.getName() or "", children, place)
    if code == libsbml.AST_MINUS and len(children) in (1, 2):
        last = Term("negative", "", children[-1:], place)
        return Term("sum", "", (children[0], last), place) if children[1:] else last
    if code == libsbml.AST_DIVIDE and len(children) == 2:
        return quotient(*children)
    if code in (libsbml.AST_MINUS, libsbml.AST_DIVIDE):
        raise place(f"'{node.getOperatorName()}' has {len(children)} operands", "give it two")
    if len(children) == 1 and code in (libsbml.AST_FUNCTION_LOG, libsbml.AST_FUNCTION_ROOT):
        name = "log10" if code == libsbml.AST_FUNCTION_LOG else "sqrt"
        return Term("operation", name, children, place)
    kind, text = _FORMS.get(code, ("operation", node.getName() or "unknown"))
    return Term(kind, text, children, place)


def _literal(node: Any, place: Place) -> Term:
    if node.getType() == libsbml.AST_RATIONAL:
        return quotient(_number(node.getNumerator(), place), _number(node.getDenominator(), place))
    if node.getType() == libsbml.AST_REAL_E:
        mantissa, _, exponent = _number(node.getMantissa(), place).text.partition("e")
        return Term("number", f"{mantissa}e{int(exponent or 0) + node.getExponent()}", (), place)
    return _number(node.getInteger() if node.isInteger() else node.getReal(), place)


def _operands(node: Any) -> list[Any]:
    """Return the children, with a long sum or product flat although libSBML nests it in pairs."""
    code, found, waiting = node.getType(), [], [node]
    while waiting:
        child = waiting.pop()
        if child is node or (
            code in (libsbml.AST_PLUS, libsbml.AST_TIMES) and child.getType() == code
        ):
            waiting += map(child.getChild, reversed(range(child.getNumChildren())))
        else:
            found.append(child)
    return found
