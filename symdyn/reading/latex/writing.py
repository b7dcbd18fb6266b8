"""A model as LaTeX that can be typeset, and read back."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import sympy as sp
from sympy.core.function import AppliedUndef

from symdyn.core.errors import ModelError
from symdyn.model import Model
from symdyn.notation.names import typeset_name
from symdyn.printing.latex import GREEK, Latex
from symdyn.printing.layout import Binding, Box, name_parts
from symdyn.reading import writing
from symdyn.reading.latex import parse_latex

_ACCENTS = ("hat", "bar", "tilde")
_COMMANDS = re.compile("ln|(arc)?(sin|cos|tan)|cot|sec|csc|(sin|cos|tan|cot)h")
_NEEDLESS = re.compile(r"(?<!\\) +(?=[ _^}),]|\\right)")
_ADVICE = "To fix one, put the word symdyn and a colon before it."


def write_latex(model: Model) -> str:
    """Return displays that are checked to read as the same equations. Claims are left out.

    The domain, the title and the spelling of names are in `% symdyn:` comments.
    """
    spellings = writing.new_names(model)
    model = writing.renamed(model, spellings)
    general = model.general
    functions = {f.name for f in sp.Tuple(*general.rhs).atoms(AppliedUndef)}
    functions |= {helper.name for helper, _ in general._definitions}
    names = {*functions, *(x.name for x in (*general.states, *general.parameters, model.time))}
    counts = Counter(map(typeset_name, names))
    respelled = sorted(n for n in names if typeset_name(n) != n and counts[typeset_name(n)] == 1)
    # A declaration would hide a value, which settles a name just as well.
    free = [p for p in general.parameters if p not in model.values]
    doubtful = [p for p in free if _is_doubtful(p.name, model.time.name)]
    attempts = [(equations, False) for equations in writing.forms(general)]
    for equations, explicit in (*attempts, (replace(general, written=()).equations, True)):
        latex = _Readable(general, respelled, explicit)
        chains = (*equations, *writing.values(model))
        rows = [latex.box(chain).text.replace(" = ", " &= ", 1) for chain in chains]
        rows = [_NEEDLESS.sub("", row.replace("\\allowbreak", "")).rstrip() for row in rows]
        directives = writing.declarations(model, free if explicit else doubtful, explicit)
        directives += [f"names {', '.join(respelled)}"] * bool(respelled)
        text = "".join(f"% symdyn: {line}\n" for line in directives)
        text += "\\begin{align*}\n  " + ", \\\\\n  ".join(rows) + ".\n\\end{align*}\n"
        with suppress(ModelError):
            if writing.agree(parse_latex(text), model):
                notes = writing.notes(model, spellings, _ADVICE)
                return text + "".join(f"% {note}\n" for note in notes)
    raise ModelError("this model cannot be written in LaTeX", hint="write it as .dyn")


def _is_doubtful(name: str, time: str) -> bool:
    """Say whether a parameter would be refused, as having two readings, unless it is declared."""
    return name in ("pi", "Delta", "e") or name.partition("_")[2] == time


def _word(word: str, font: str) -> str:
    if word in GREEK.split():
        return f"\\{word} "
    if word.isascii():
        return word if word.isdigit() or len(word) == 1 else f"\\{font}{{{word}}}"
    return f"\\text{{{word}}}"


class _Readable(Latex):
    """`explicit` is for the rare formula in which a product has a second reading."""

    def __init__(self, model: Model, respelled: Sequence[str], explicit: bool) -> None:
        super().__init__(model.parameters, model.states)
        self._respelled, self._explicit = respelled, explicit

    def box(self, e: sp.Basic) -> Box:
        if e is sp.pi:
            return Box("\\mathrm{\\pi}", 1)
        if e is sp.E:
            return self.function("exp", [self.symbol("1")])
        if isinstance(e, AppliedUndef):
            return self.applied(self.symbol(e.name), [self.box(a) for a in e.args])
        return super().box(e)

    def symbol(self, name: str) -> Box:
        base, *labels = name.split("_")
        if name in self._respelled:
            base, labels, _ = name_parts(name)
        is_plain = base in GREEK.split() and base.startswith("var") and name not in self._respelled
        text = f"\\mathit{{{base}}}" if is_plain else _word(base, "mathit")
        if labels and labels[-1] in _ACCENTS:
            text = f"\\{labels.pop()}{{{text}}}"
        if labels:
            text += "_{" + ",".join(_word(label, "mathrm") for label in labels) + "}"
        return Box(text, len(name))

    def bracket(self, inner: Box, pair: str = "()") -> Box:
        left, right = ("\\left", "\\right") if inner.tall or pair == "||" else ("", "")
        return Box(f"{left}{pair[0]}{inner.text}{right}{pair[1]}", inner.width + 2, tall=inner.tall)

    def fraction(self, top: Box, bottom: Box) -> Box:
        width = max(top.width, bottom.width)
        return Box(f"\\frac{{{top.text}}}{{{bottom.text}}}", width, Binding.QUOTIENT, True)

    def power(self, base: Box, exponent: Box) -> Box:
        is_doubtful = base.text == "e" or self._explicit
        return super().power(self.bracket(base) if is_doubtful else base, exponent)

    def function(self, name: str, args: list[Box]) -> Box:
        if name == "sqrt":
            return Box(f"\\sqrt{{{args[0].text}}}", args[0].width, Binding.POWER, args[0].tall)
        if name == "LambertW":
            return self.applied(Box("\\operatorname{LambertW}", 8), args)
        box = super().function(name, args)
        head = re.match(r"\\operatorname\{(\w+)\}", box.text)
        if head and (head[1] == "exp" or _COMMANDS.fullmatch(head[1])):
            return replace(box, text=f"\\{head[1]}{box.text[head.end() :]}")
        return box

    def times(self, left: Box, right: Box) -> Box:
        if self._explicit:
            return self.row([left, Box(" \\cdot ", 2), right], Binding.PRODUCT)
        return super().times(left, right)
