"""Put the statements of a .dyn text together as a Model."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import sympy as sp
from sympy.logic.boolalg import Boolean

from symdyn.core.errors import Incomplete, ModelError, located
from symdyn.core.exact import Evaluator
from symdyn.core.statements import Claim
from symdyn.model import Model
from symdyn.notation.equations import Definition, Equation, read_equations
from symdyn.notation.flat_powers import check_powers, note_digits
from symdyn.notation.glued_names import Vocabulary, check_letters, check_names
from symdyn.notation.names import FUNCTIONS
from symdyn.notation.syntax import DECIMAL_COMMA, Node, count_names, read_claim_tree, read_tree
from symdyn.notation.text import Source
from symdyn.reading.claims import read_claim
from symdyn.reading.dynamics import Dynamics, check_terms
from symdyn.reading.pde import check_unread_rates
from symdyn.reading.units import check_remarks, check_units


def parse(text: str, source: str | None = None) -> Model:
    """Read a model in the .dyn notation. `source` names the text in error messages."""
    return assemble(Source(text, source))


def assemble(source: Source) -> Model:
    """Read a .dyn text, which may be one that another format was translated to."""
    tree = read_tree(source, "model")
    with located(tree.error):
        check_letters(tree)
        scope = _scope(tree)
        system = scope.system()
        scope.open = False
        names = {*scope.symbols, *scope.definitions, *scope.functions}
        lines = [read_claim_tree(line, names) for line in _statements(tree, "claim")]
        _check_used(tree, scope, lines)
        check_powers(lines, names)
        return _model(tree, scope, system, tuple(read_claim(line, scope) for line in lines))


def _statements(tree: Node, kind: str) -> list[Node]:
    return [statement for statement in tree.children if statement.kind == kind]


def _declared(tree: Node, kind: str) -> list[Node]:
    return [name for statement in _statements(tree, kind) for name in statement.children]


def _bare_names(node: Node) -> Iterator[str]:
    """Yield the names that stand alone: not the `f` of `f(x)`, nor the `e` of `e^x`."""
    if node.kind == "name":
        yield node.text
    is_head = bool(node.children) and node.kind == ("power" if node[0].text == "e" else "call")
    for child in node.children[is_head:]:
        yield from _bare_names(child)


def _scope(tree: Node) -> Dynamics:
    """Gather the equations, definitions and declarations, and check their names."""
    read = list(read_equations(_statements(tree, "equation")))
    equations = [item for item in read if isinstance(item, Equation)]
    _check_pasted(tree, read)
    if not equations:
        hint = "add one, such as dx/dt = ... or x[t+1] = ..."
        raise Incomplete.of(tree.error("there is no equation for a state", hint))
    scope = Dynamics(equations, set(count_names(_statements(tree, "equation"))))
    time = scope.time.name
    roles = dict.fromkeys(scope.states, "a state") | {time: "the time"}
    for item in read:
        item = replace(item, body=scope.with_primes(item.body))
        if isinstance(item, Equation):
            scope.equations[item.state.text] = item
            continue
        _assign_role(item.name, "defined", roles)
        # N(t) = S(t) + I(t) names a sub-expression.
        is_total = item.arguments == (time,) and scope.states & count_names([item.body]).keys()
        scope.definitions[item.name.text] = replace(item, arguments=()) if is_total else item
    for name in _declared(tree, "functions"):
        _assign_role(name, "an unspecified function", roles)
        scope.functions.add(name.text)
    for name in _declared(tree, "parameters"):
        if roles.get(name.text) not in ("defined", "a parameter"):
            _assign_role(name, "a parameter", roles)
            scope.symbols[name.text] = sp.Symbol(name.text)
    _check_vocabulary(scope)
    scope.open = True
    return scope


def _check_pasted(tree: Node, read: Sequence[Equation | Definition]) -> None:
    """Look for text that means something else where it was copied from."""
    definitions = [item for item in read if isinstance(item, Definition)]
    states = {item.state.text for item in read if isinstance(item, Equation)}
    declared = {name.text for kind in ("parameters", "functions") for name in _declared(tree, kind)}
    settled = declared | {item.name.text for item in definitions}
    check_unread_rates(read, settled)
    check_terms(read, settled)
    check_units(tree, definitions, states, declared)
    check_remarks(tree, read)
    check_powers(tree.children, settled | states)
    note_digits(tree, states, settled)


def _assign_role(name: Node, role: str, roles: dict[str, str]) -> None:
    if name.text in roles:
        raise name.error(
            f"'{name}' is already {roles[name.text]}",
            "a state takes no value or definition: initial values are no part of a model"
            if roles[name.text] == "a state" and role == "defined"
            else "give each name one meaning",
        )
    roles[name.text] = role


def _check_vocabulary(scope: Dynamics) -> None:
    time = scope.time.name
    bodies: list[tuple[Node, tuple[str, ...]]] = [(e.body, ()) for e in scope.equations.values()]
    bodies += [(d.body, d.arguments) for d in scope.definitions.values()]
    scope.plain = set(scope.symbols).union(*({*_bare_names(b)} - {*own} for b, own in bodies))
    settled = {*scope.symbols, *scope.definitions, *scope.functions}
    states = scope.spellings
    others = {*count_names([body for body, _ in bodies]), *settled} - {time}
    check_names([b for b, own in bodies if not own], Vocabulary(states, others, time), settled)
    for body, own in bodies:
        if own:
            check_names([body], Vocabulary({*states, *own}, others, time), settled)


def _check_used(tree: Node, scope: Dynamics, claims: Sequence[Node]) -> None:
    """Refuse declarations and values of names that nothing uses: they are mistyped."""
    used = count_names(item.body for item in scope.equations.values())
    used += count_names([item.body for item in scope.definitions.values()])
    for name in (*_declared(tree, "parameters"), *_declared(tree, "functions")):
        if name.text not in used:
            raise scope.unknown(name)
    used += count_names([*_statements(tree, "assume"), *claims])
    for label, definition in scope.definitions.items():
        if label in used or (definition.body.kind == "bracket" and definition.body.children[1:]):
            continue  # a named point does no harm when the claims about it are taken out
        if rate := re.fullmatch(f"d(.+?)_?d{scope.time}|(.+?)_?(?:dot|next)", label):
            state = rate[1] or rate[2]
            raise definition.name.error(
                f"'{definition.name}' is not used, and is not read as an equation for {state}",
                f"write d{state}/d{scope.time} = ... or {state}[{scope.time}+1] = ...",
            )
        if {*count_names([definition.body])} <= {*FUNCTIONS, "pi"}:
            raise scope.unknown(definition.name)
        scope.expand(definition, *map(sp.Dummy, definition.arguments))


def _assumptions(statement: Node, scope: Dynamics) -> Iterator[Boolean]:
    """Yield the conditions of one line. In `assume a, b > 0` the names share the comparison."""
    for first, second in pairwise(statement.children):
        if re.fullmatch("[0-9],[0-9]", first.source.text[first.end - 1 : second.start + 1]):
            raise first.source.error(first.end, *DECIMAL_COMMA)
        if _is_bound(first, name_at=2) and _is_bound(second, name_at=0):
            raise first.ambiguous(
                f"{first}, {second}",
                f"'{first} and {second}'",
                f"'{first} {second[1]} {second[2]} and {first[0]} {first[1]} {second}'",
            )
    waiting: list[Node] = []
    for item in statement.children:
        if item.kind == "name" and item is not statement[-1]:
            waiting.append(item)
            continue
        if waiting and not _is_bound(item, name_at=0):
            raise waiting[0].error(f"'{waiting[0]}' is not a condition", "write a, b > 0")
        for name in waiting:
            yield scope.condition(replace(item, children=(name, *item.children[1:])))
        waiting = []
        yield scope.condition(item)


def _is_bound(node: Node, name_at: int) -> bool:
    if node.kind != "comparison" or len(node.children) != 3 or node[name_at].kind != "name":
        return False
    return name_at == 0 or not count_names([node[0]])


def _real(tree: Node, scope: Dynamics) -> set[sp.Symbol]:
    real = set()
    for name in _declared(tree, "real"):
        if name.text in scope.definitions and name.text not in scope.symbols:
            raise name.error(
                f"'{name}' is a helper", "only states and parameters are declared real"
            )
        if name.text not in scope.symbols:
            raise scope.unknown(name)
        real.add(scope.symbols[name.text])
    return real | scope.added_real(real)


def _title(tree: Node) -> str:
    titles = _statements(tree, "title")
    if len(titles) > 1:
        raise titles[1].error("the model has two titles", "keep one of them")
    line = tree.source.original_line(titles[0].start) if titles else ""
    return line.partition(":")[2].partition(" #")[0].strip()


def _model(
    tree: Node, scope: Dynamics, system: dict[sp.Symbol, sp.Expr], claims: tuple[Claim, ...]
) -> Model:
    lines = [(s, [*_assumptions(s, scope)]) for s in _statements(tree, "assume")]
    if late := [x for chain in scope.chains.values() for x in chain if x not in system]:
        raise tree.error(f"no equation looks as far back as {late[0]}", "remove its assumption")
    appearing = [x for f in system.values() for x in sp.preorder_traversal(f) if x.is_Symbol]
    symbols = dict.fromkeys([*appearing, *scope.symbols.values()])
    real, title = _real(tree, scope), _title(tree)
    helpers, named = scope.with_helpers(lambda: scope.system().values())

    def build(count: int) -> Model:
        conditions = [c for _, line in lines[:count] for c in line]
        general = Model(
            states=tuple(system),
            rhs=tuple(map(Evaluator(), system.values())),
            kind=scope.kind,
            time=scope.time,
            parameters=tuple(p for p in symbols if p not in system and p != scope.time),
            real=frozenset(real | {p for p in scope.fixed if not scope.evaluate(p).is_positive}),
            assumptions=tuple(c for given in conditions for c in scope.with_lags(given)),
            title=title,
            claims=claims,
            written=tuple(system.values()),
            notes=tree.source.notes,
        )
        return general._with_helpers(helpers, named).subs(scope.fixed)

    try:
        return build(len(lines))
    except ModelError:
        # Take the assumptions one line at a time, to point at the first that does the harm.
        for count, place in enumerate([tree, *(statement for statement, _ in lines)]):
            with located(place.error):
                build(count)
        raise
