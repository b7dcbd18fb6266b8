"""One model under study: each analysis of it runs once, whoever asks, and only if someone does."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

import sympy as sp

from symdyn.core import budget
from symdyn.core.budget import Allowance
from symdyn.core.document import Block
from symdyn.core.errors import ModelError
from symdyn.core.steps import Notation
from symdyn.engine import registry
from symdyn.engine.registry import Analysis
from symdyn.model import Model
from symdyn.model.kinds import Feature

R = TypeVar("R")
Blocks = Iterable[Block]


class Study:
    """`only` names the analyses that the user asked for, which then have their whole allowance.

    `options` are those of the rows, and `scaled`, `globally`, `figures` and `full`.
    """

    def __init__(
        self,
        model: Model,
        only: Iterable[str] = (),
        progress: Callable[[str], None] = lambda _: None,
        **options: Any,
    ) -> None:
        self.model, self.only, self.progress = model, registry.named(only), progress
        self._options, self._topics = options, dict[type, Topic[Any]]()

    def option(self, name: str) -> Any:
        return self._options.get(name)

    def get(self, topic: type[Topic[R]]) -> R:
        """Return the result of an analysis."""
        return self._instance(topic).result

    def topic(self, name: str) -> Any:
        """Return a `Topic` by its row's name, for a caller that lies beneath its folder."""
        return self._instance(registry.load(registry.named([name])[0].topic))

    def _instance(self, topic: type[Topic[R]]) -> Topic[R]:
        if topic not in self._topics:
            self._topics[topic] = topic(self)
        return self._topics[topic]

    def includes(self, row: Analysis) -> bool:
        """Whether a row is named or, if none is, runs unasked."""
        return row in self.only if self.only else self.runs_unasked(row)

    def runs_unasked(self, row: Analysis) -> bool:
        return row.runs == "always" or (row.runs == "globally" and bool(self.option("globally")))

    def topics(self) -> Iterator[tuple[Analysis, Topic[Any]]]:
        """Yield those that are included. One that does not suit the model is refused if named."""
        for row in filter(self.includes, registry.ANALYSES):
            topic = self.topic(row.name)
            if row in self.only:
                topic.require(row.name)
            if row in self.only or topic.is_wanted:
                yield row, topic

    @cached_property
    def subject(self) -> Model:
        """The model that is analysed, which may be the scaled one."""
        return self.model if self.option("scaled") is False else self.topic("scale").chosen()

    @property
    def notation(self) -> Notation:
        """The order of factors in a product. Scaled symbols have a place once they are in use."""
        found = (t.notation() for t in self._topics.values() if budget.kept.is_known(t, "result"))
        return next(filter(None, found), (self.model.parameters, self.model.states))

    def thresholds(self) -> dict[sp.Symbol, sp.Expr]:
        """Return the quantities, such as R0, in terms of which other analyses state conditions."""
        return self.topic("R0").thresholds() if self.subject is self.model else {}


class Topic(Generic[R]):
    """An analysis of one study: how its result is found, and what each kind of output shows."""

    needs: ClassVar[tuple[Feature, ...]] = ()

    def __init__(self, study: Study) -> None:
        self.study, self.model = study, study.model

    @staticmethod
    def arguments(word: str, text: str) -> dict[str, Any]:
        """Return the options that follow the topic's word in the explorer."""
        if text:
            raise ModelError(f"'{word}' takes nothing after it", hint="set A=6 fixes a parameter")
        return {}

    def require(self, word: str) -> None:
        for feature in (f for f in self.needs if not self.model.kind.has(f)):
            raise ModelError(f"'{word}' needs {feature.value[0]}", hint=feature.value[1])

    @property
    def is_wanted(self) -> bool:
        """Whether it runs without being named."""
        return self.model.kind.has(*self.needs)

    @property
    def is_asked(self) -> bool:
        return any(registry.load(row.topic) is type(self) for row in self.study.only)

    @property
    def is_full(self) -> bool:
        """Whether its section keeps the side cases."""
        return bool(self.study.option("full"))

    def working(
        self, stage: str, unasked: float = Allowance.UNASKED
    ) -> AbstractContextManager[None]:
        """Name the stage, and limit its work unless the user asked for it.

        The results that it builds on are fetched before this, so that they are not charged to it.
        """
        self.study.progress(stage)
        return budget.limited(math.inf if self.is_asked else unasked)

    def run(self) -> R:
        raise NotImplementedError

    @budget.kept
    def result(self) -> R:
        return self.run()

    def answer(self) -> Blocks:
        """The short answer, for the explorer and for `--only`."""
        return self.result._summary()  # type: ignore[attr-defined]

    def why(self) -> Blocks:
        """The steps behind the answer."""
        return self.result.steps  # type: ignore[attr-defined]

    def section(self) -> Blocks:
        """Its section of a report, which is left out if it is empty."""
        return self.why()

    def findings(self) -> Blocks:
        """What it adds to the summary."""
        return ()

    def data(self) -> Iterator[tuple[str, Any]]:
        """Yield its keys in JSON, with their values. Those yielded stay if it is cut short."""
        yield from ()

    def notation(self) -> Notation | None:
        return None
