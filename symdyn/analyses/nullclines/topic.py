"""What a study shows of the nullclines."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from symdyn.analyses.nullclines.nullclines import Nullclines, nullclines
from symdyn.engine.data import plain
from symdyn.engine.study import Blocks, Topic


class NullclinesTopic(Topic[Nullclines]):
    def run(self) -> Nullclines:
        model = self.study.subject
        with self.working("finding the nullclines", math.inf):
            return nullclines(model)

    def section(self) -> Blocks:
        return self.why() if len(self.model.states) == 2 else ()

    def data(self) -> Iterator[tuple[str, Any]]:
        yield "nullclines", {str(n.state): plain(n.curves) for n in self.result}
