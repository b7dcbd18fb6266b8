"""Feed damaged models to the readers, and list what crashes or stalls.

Usage: python scripts/fuzz_text.py dyn|tex|ode|sbml SECONDS [FIRST_SEED]
"""

from __future__ import annotations

import faulthandler
import random
import re
import sys
import time
import traceback
from contextlib import suppress
from functools import cache
from itertools import count, islice
from pathlib import Path

from symdyn.core.errors import ModelError
from symdyn.reading import assembly, examples, load
from symdyn.reading.latex import parse_latex, translated
from symdyn.reading.sbml import parse_sbml
from symdyn.reading.xpp import parse_ode, write_ode

ROOT = Path(__file__).parent.parent
sys.path += [str(ROOT / "tests"), str(ROOT / "tests" / "reading")]
SLOW, STUCK = 2, 60  # seconds of processor time, and of the clock
_READERS = {"dyn": assembly.parse, "tex": parse_latex, "ode": parse_ode, "sbml": parse_sbml}
_PIECES = re.compile(r"\\(?:begin|end)\{\w+\*?\}|\\[A-Za-z]+|\\.|[A-Za-z]+|\d+|\s+|.", re.DOTALL)
_ODD = [*"()[]{}<>=+-*/^_'\"#%$&|\\,.;:~ \n\0é²₁α√−", "0", "999", "1e9", "t", "d", "e", "^{-1}"]


@cache
def seeds(form: str) -> list[list[str]]:
    """Return sound and unsound texts from the tests and the examples, cut into pieces."""
    if form == "tex":
        import test_latex

        texts = [test_latex.PAPER, *(t for t, _ in (*test_latex.READ * 2, *test_latex.REFUSED))]
    else:
        pages = (page.read_text("utf-8") for page in sorted((ROOT / "docs").glob("*.md")))
        texts = [t for page in pages for t in re.findall(r"(?ms)^```dyn\n(.*?)^```", page)]
        for path in examples().values():
            lines = re.sub(r"(?m)^#.*\n", "", path.read_text("utf-8")).splitlines()
            claims = [line for line in lines if line.startswith(("claim", "erratum"))]
            model = [line for line in lines if line not in claims]
            texts += ["\n".join([*model, claim]) for claim in ["", *claims]]
    return [_PIECES.findall(text.replace("§", "")) for text in texts]


@cache
def simulator_files(form: str) -> tuple[list[str], str]:
    """Return .ode or SBML texts from the tests, and the pattern that cuts them into pieces."""
    if form == "ode":
        import test_xppaut

        written = []
        for path in islice(examples().values(), 20):
            with suppress(ModelError):  # XPPAUT lacks some functions
                written.append(write_ode(load(path)))
        return [*[test_xppaut.NEURON, test_xppaut.RING] * 10, *written], r"\w+|\s+|."
    import test_sbml

    refused = [text for text, _ in test_sbml.REFUSED.values()]
    return [*[test_sbml.RICH] * len(refused), *refused], test_sbml.PIECES


def damaged(form: str, seed: int) -> str:
    rng = random.Random(seed)
    if form in ("ode", "sbml"):
        from mutations import mutated

        texts, pattern = simulator_files(form)
        return mutated(rng.choice(texts), rng, pattern)
    pieces = list(rng.choice(seeds(form)))
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        at, other = (
            rng.randrange(len(pieces) + 1),
            rng.choice([pieces or _ODD, *[rng.choice(seeds(form))] * 2]),
        )
        start = rng.randrange(len(other))
        new = rng.choice(
            [[], [rng.choice(_ODD)], other[start : start + 1], other[start : start + 9]]
        )
        pieces[at : at + rng.choice([0, 0, 1, 1, 3])] = new * rng.choice([*[1] * 20, 2, 40])
    return "".join(pieces)


def is_read(form: str, text: str) -> bool:
    """Read a text, or check that the refusal has a place and a hint."""
    try:
        if form == "tex" and len(text) % 4 == 0:
            translated(text)
        _READERS[form](text)
    except ModelError as error:
        assert error.line and error.column and (error.hint or "claim" in text), error
        return False
    return True


def main(form: str, seconds: str, first: str = "0") -> int:
    end, read, faults = time.monotonic() + float(seconds), 0, 0
    for seed in count(int(first)):
        if time.monotonic() > end:
            break
        text, start = damaged(form, seed), time.process_time()
        faulthandler.dump_traceback_later(STUCK, exit=True)
        try:
            read += is_read(form, text)
            assert time.process_time() - start < SLOW, "too slow"
        except Exception:
            faults += 1
            print(f"seed {seed}: {text!r}\n{traceback.format_exc(-2)}", flush=True)
    print(f"{seed - int(first)} texts, {read} read, {faults} faults")
    return bool(faults)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
