"""LaTeX to Model, by way of the .dyn notation.

`document` finds the formulas, `tidying` and `letters` take the typesetting out, `rows` cuts them
into statements, `selection` picks those of the model, and `translation` writes them as .dyn.
"""

from __future__ import annotations

import random

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.core.errors import ModelError
from symdyn.core.exact import Evaluator
from symdyn.model import Model
from symdyn.reading.assembly import assemble
from symdyn.reading.latex.spelling import Translation
from symdyn.reading.latex.translation import Reading


def parse_latex(text: str, source: str | None = None) -> Model:
    """Read the model in a formula, a passage or a document."""
    reading = Reading(text, source)
    model = assemble(reading.translation())
    _check_forms(reading, model)
    return model


def translated(text: str, source: str | None = None, *, is_part: bool = True) -> Translation:
    """Translate some LaTeX to .dyn. If `is_part`, it need not be a whole model."""
    reading = Reading(text, source, is_part=is_part)
    if any(len(forms) > 1 for forms in reading.forms):
        parse_latex(text, source)
    return reading.translation()


def _check_forms(reading: Reading, model: Model) -> None:
    """Refuse `dx/dt = A = B` where A and B differ: the text then holds two models."""
    for form in range(1, max(map(len, reading.forms))):
        other = assemble(reading.translation(form))
        same = list(map(_is_same, model.rhs, other.rhs))
        if other.states != model.states or not all(same):
            differing = [forms for forms, s in zip(reading.forms, same, strict=False) if not s]
            forms = next(forms for forms in (*differing, *reading.forms) if len(forms) > form)
            raise forms[form].error(
                "this equation has two right-hand sides, which differ",
                f"keep '{forms[0]}', or keep '{forms[form]}'",
            )


def _is_same(f: sp.Expr, g: sp.Expr) -> bool:
    """The text says that they are equal, so it is enough that no sample refutes it."""
    generator = random.Random(0)
    unknowns = sorted(sp.Tuple(f, g).atoms(sp.Symbol, AppliedUndef), key=str)
    for _ in range(3 * (f != g)):
        point = {x: sp.Rational(generator.randint(11, 89), 97) for x in unknowns}
        try:
            with sp.evaluate(False):
                sides = [side.xreplace(point) for side in (f, g)]
            a, b = (Evaluator()(side).evalf(30) for side in sides)
        except ModelError:
            return False
        if abs(a - b) > 1e-20 * (abs(a) + abs(b)):
            return False
    return True
