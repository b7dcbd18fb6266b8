"""The figures of a report: which to draw, at which values, and in which sections they stand."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from symdyn.analyses.certificates.certificates import values_phrase
from symdyn.analyses.equilibria.balance import balance
from symdyn.analyses.stability.stability import Stabilities, stability
from symdyn.analyses.stability.topic import StabilityTopic
from symdyn.analyses.steady_states.topic import LocatedTopic
from symdyn.core import budget
from symdyn.core.document import Block, Picture
from symdyn.core.errors import ModelError
from symdyn.core.partials import is_unspecified
from symdyn.core.steps import Step, asides, filled, listed, refer, step
from symdyn.engine.study import Blocks, Topic
from symdyn.plots.conventions import conventions

if TYPE_CHECKING:
    from symdyn.analyses.steady_states.representatives import Representatives

_PANELS = 3  # in a short report
_STATES, _PARAMETERS = "limit-cycles basins plane stability", "bifurcations regimes stability"
# Each figure's sections, of which it takes the first that the report has, and what it shows.
_FIGURES = {
    "balance": ("equilibria", "the line and the curve"),
    "rate": (_STATES, "the rate of change above the phase line"),
    "cobweb": (_STATES, "orbits as cobwebs"),
    "portrait": (_STATES, "the phase portrait"),
    "series": (_STATES, "solutions against time"),
    "trace-det": ("stability", "the trace and the determinant at each equilibrium"),
    "jury": ("stability", "the trace and the determinant at each fixed point"),
    "R0": ("R0", "the equilibria on each side of the threshold"),
    "bifurcation": (_PARAMETERS, "the equilibria"),
    "regions": (_PARAMETERS, "which equilibria are stable"),
    "period": ("cycles stability", "an orbit of this period"),
    "orbits": ("cycles " + _PARAMETERS, "where orbits settle"),
}
# What the text points out in a figure, by the id of the artist that draws it.
_MARKS = {
    "cycle": "a limit cycle",
    "bistable": "the range in which several are stable",
    "stable-cycle": "the stable cycles",
    "unstable-cycle": "the unstable cycles",
    "cusp": "the cusp at which the folds meet",
}


@dataclass(frozen=True)
class _Wish:
    name: str
    kind: str
    chosen: Representatives | None
    options: Mapping[str, Any] = field(default_factory=dict)


class FiguresTopic(Topic[list[Block]]):
    """Its result is a sentence and a picture for each figure, or an aside on why it is missing."""

    def run(self) -> list[Block]:
        study, blocks = self.study, list[Block]()
        if not study.option("figures") or any(map(is_unspecified, study.subject.residuals)):
            return []
        budget.checkpoint()
        linear = self._linear()
        for wish in self._wanted(linear):
            if not budget.remaining():
                return [*blocks, step(f"Further figures are left out, because {budget.RAN_OUT}.")]
            study.progress(f"drawing the figure '{wish.name}'")
            try:
                blocks += self._drawn(linear, wish)
            except (ModelError, budget.GaveUp) as error:
                why = error.message if isinstance(error, ModelError) else error
                said = f"The figure of {_FIGURES[wish.name][1]} is not drawn, because {why}."
                blocks += asides([step(said)])
        return blocks

    def why(self) -> Blocks:
        return self.result

    answer = why

    @property
    def _varied(self) -> list[Any]:
        return [self.model.parameter(name) for name in self.study.option("varied") or ()]

    @property
    def _has_cusp(self) -> bool:
        return any(b.kind == "cusp" for b in self.study.topic("bifurcations").result or ())

    def _linear(self) -> Stabilities:
        """Keep the original variables if scaling absorbs a parameter that the user varies."""
        study = self.study
        if study.subject is not self.model:
            groups = study.topic("scale").result.groups
            if any(groups.get(p) != p for p in self._varied):
                return stability(self.model)
        return study.get(StabilityTopic)

    def _wanted(self, linear: Stabilities) -> Iterator[_Wish]:
        """The panels of the states lie on the line that the bifurcation diagram follows."""
        from symdyn.analyses.steady_states import representatives, steady  # NumPy is slow to import
        from symdyn.plots.kinds import usual_kind

        study, model, every = self.study, linear.model, self.is_full or self.is_asked
        is_subject = model is study.subject
        chosen = study.get(LocatedTopic) if is_subject else representatives.representatives(linear)
        free = tuple(dict.fromkeys([*self._varied, *chosen.influential]))
        # The regimes hold an example of each case, also of those that no simple values reach.
        is_known = is_subject and budget.kept.is_known(study.topic("regimes"), "result")
        examples = [r.sample for r in study.topic("regimes").result] if is_known else []
        line = representatives.along(linear, chosen, free[0], examples) if free else chosen
        line = replace(line, cases=line.cases[:_PANELS], influential=free)
        cases = chosen if every and not self._varied else line
        usual, shown = usual_kind(model), conventions(model)
        if meet := any(map(balance, linear.equilibria)):
            yield _Wish("balance", "balance", cases)
        if every or not meet:
            signs = every and usual == "portrait" and shown.directions and study.option("globally")
            yield _Wish(usual, usual, cases, {"signs": signs})
        if every and usual != "series":
            yield _Wish("series", "series", cases)
        is_planar = every and len(steady.usable_motion(model).field.model.states) == 2
        if is_planar and shown.jacobians and len(model.parameters) < 2:
            yield _Wish(shown.jacobians, shown.jacobians, line)
        r0 = study.topic("R0")
        if threshold := r0.is_wanted and r0.result.expr.has(*self.model.parameters):
            terms = study.option("new_infections")
            yield _Wish("R0", "R0", None, {"infected": r0.infected, "new_infections": terms})
        periodic = shown.dots and study.option("period") != 1 and [*study.topic("cycles").section()]
        # An orbit diagram shows the stable branches too.
        if free and (every or not (threshold or (periodic and usual == "cobweb"))):
            yield _Wish("bifurcation", "bifurcation", line)
        is_plane = 2 in (len(model.parameters), len(self._varied))
        if free[1:] and (every or is_plane or self._has_cusp):
            yield _Wish("regions", "regions", line)
        if periodic:
            yield _Wish("period", "cobweb" if usual == "cobweb" else "series", line)
        if free and usual == "cobweb" and (every or periodic):
            yield _Wish("orbits", "orbits", line)

    def _drawn(self, linear: Stabilities, wish: _Wish) -> Iterator[Block]:
        from symdyn.analyses.regimes.sweeps import with_period
        from symdyn.plots.kinds import Plan, title  # matplotlib is slow to import
        from symdyn.plots.state_space.window import View

        chosen, options = wish.chosen, wish.options
        if chosen and wish.name == "period":
            period, at = self.study.option("period") or 2, dict(chosen.base)
            for p in chosen.influential[:1]:
                others = {q: v for q, v in at.items() if q != p}
                at[p] = with_period(linear.model.subs(others), period)
            chosen = replace(chosen, cases=(at,))
            options = {"period": period} if wish.kind == "cobweb" else {}
        if chosen and wish.name == "balance":  # one window, so that the panels can be compared
            boxes = [View(linear.model.subs(case)).box[0] for case in chosen.cases]
            ends = min(box[0] for box in boxes), max(box[1] for box in boxes)
            options = {"window": {linear.model.states[0]: ends}}
        if chosen:
            plan = Plan(linear.model, wish.kind, chosen=chosen)
        else:  # R0 is found for the model as it was written
            plan = Plan(self.model, wish.kind, self._varied[:1])
        figure = plan.figure(**options)
        shared = {p: v for p, v in plan.cases[0].items() if all(c[p] == v for c in plan.cases)}
        for ax, case in zip(figure.axes, plan.cases, strict=True):
            ax.title.set_text(title({p: v for p, v in case.items() if p not in shared}))
        drawn = {artist.get_gid() for ax in figure.axes for artist in ax.get_children()}
        marks = [words for gid, words in _MARKS.items() if gid in drawn and wish.name != "period"]
        verb = "vary" if plan.varied[1:] else "varies"
        yield step(
            refer(wish.name, f"The figure “{plan.kind.noun}”"),
            f" shows {_FIGURES[wish.name][1]}",
            *(filled(" as {} {}", listed(plan.varied), verb) if plan.varied and chosen else ()),
            *(filled(", with {}", listed(marks)) if marks else ()),
            ".",
        )
        values = filled(", at {}", values_phrase(shared)) if shared else ()
        yield Picture(wish.name, figure, (plan.kind.noun, *values, " (numerical)."))


def place(sections: dict[str, list[Block]]) -> None:
    """Move each figure and its sentence to the end of its section, if the document has that."""
    moved: dict[str, list[Block]] = {}
    for block in sections.get("figures", ()):
        name = block.name if isinstance(block, Picture) else ""
        name = getattr(block.says[0], "label", "") if isinstance(block, Step) else name
        homes = _FIGURES[name][0].split() if name else ()
        moved.setdefault(next((h for h in homes if sections.get(h)), "figures"), []).append(block)
    sections["figures"] = []
    for home, blocks in moved.items():  # pictures that follow each other stand side by side
        sections[home] += sorted(blocks, key=lambda b: isinstance(b, Picture))
