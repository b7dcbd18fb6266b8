"""The words that have a meaning of their own in an .ode file."""

from __future__ import annotations

from symdyn.core.errors import ModelError
from symdyn.reading.terms import Term, unsupported


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


SMOOTH = _words("sin cos tan asin acos atan sinh cosh tanh exp ln log log10 sqrt abs")
OPERATIONS = SMOOTH | _words("max min heav sign flr ceil mod not")
RANDOM = _words("ran normal poisson")
SPECIAL = _words("atan2 erf erfc lgamma besselj bessely besseli hom_bcs")
RESERVED = (
    OPERATIONS
    | RANDOM
    | SPECIAL
    | _words("t pi if then else sum of int delay shift ishift del_shft")
    | {f"arg{k}" for k in range(1, 21)}
)

_NOISE = "a model is deterministic: remove the noise to analyse the rest"
_INTEGRAL = "an exponential kernel can be written as one more state"
_ALGEBRAIC = "solve the condition, and write the result as a fixed quantity"
# By the first letters, which are all that XPPAUT reads of a directive.
_DIRECTIVES = {
    "w": ("noise ('wiener')", _NOISE),
    "g": ("an event ('global')", "remove it to analyse the flow between events"),
    "t": ("a lookup table ('table')", "write it as a function"),
    "m": ("a Markov process ('markov')", _NOISE),
    "v": ("a Volterra equation ('volterra')", _INTEGRAL),
    "so": ("an algebraic variable ('solve')", _ALGEBRAIC),
    "sp": ("a network sum ('special')", "write it with sum(...)of(...)"),
    "op": ("a file of options ('options')", "move them to a line that starts with @"),
    "e": ("compiled code ('export')", "write its formulas in this file"),
}


def refusal(term: Term) -> ModelError:
    """Return the error for a statement or a term that no model can hold."""
    word = term.text.lower()
    if term.kind == "foreign":
        what, hint = _DIRECTIVES.get(word[0]) or _DIRECTIVES[word[:2]]
        typed = word.split()[0]
        if f"('{typed[:3]}" not in what:
            hint = "remove the line, or start it with # if it is a comment"
            return term.error(f"there is no directive '{term.text.split()[0]}'", hint)
        return unsupported(term.error, what, hint)
    if term.kind == "algebraic":
        return unsupported(term.error, "an algebraic equation ('0=')", _ALGEBRAIC)
    if term.kind == "volterra":
        return unsupported(term.error, "a Volterra integral ('int')", _INTEGRAL)
    if word in RANDOM:
        return unsupported(term.error, f"noise ('{word}')", _NOISE)
    return unsupported(term.error, f"the function '{word}'", "use elementary functions")
