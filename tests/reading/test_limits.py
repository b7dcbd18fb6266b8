"""Texts that would take hours or all the memory are refused at once, and no text crashes."""

import time

import fuzz_text
import pytest
from click.testing import CliRunner

from symdyn.cli import main

HELPERS = "".join(f"; f_{{{i + 1}}}(u) = f_{{{i}}}(u) + f_{{{i}}}(u)" for i in range(40))
NESTED = "".join(f"; f_{{{i + 1}}}(u) = f_{{{i}}}(f_{{{i}}}(u))" for i in range(40))
MACROS = "".join(rf"\def\{'m' * (i + 1)}{{\{'m' * i} \{'m' * i}}}" for i in range(1, 40))
RIGHT_SIDES = {
    "tower": "9^9^9^9",
    "braced tower": "9^{9^{9^9}}",
    "exponent": "1e999999999",
    "brackets": "(" * 20_000 + "x" + ")" * 20_000,
    "braces": "{" * 20_000 + "x" + "}" * 20_000,
    "long line": "x + " * 5_000_000 + "x",
    "long sum": "x+" * 90_000 + "x",
    "doubling helpers": "f_{40}(x); f_0(u) = u" + HELPERS,
    "nested helpers": "f_{40}(x); f_0(u) = u + 1" + NESTED,
    "doubling macros": rf"\def\m{{x}}{MACROS}\{'m' * 40}",
}


@pytest.mark.parametrize("ending", ["dyn", "tex"])
@pytest.mark.parametrize("case", RIGHT_SIDES)
def test_refused_quickly(case, ending, tmp_path):
    path = tmp_path / f"model.{ending}"
    path.write_text(f"x' = {RIGHT_SIDES[case]}")
    start = time.process_time()
    result = CliRunner().invoke(main, ["convert", str(path)], catch_exceptions=False)
    assert time.process_time() - start < 2
    assert result.exit_code == 2 and len(result.stderr) < 1000


@pytest.mark.parametrize("form", ["dyn", "tex"])
def test_damaged_texts_are_read_or_refused(form):
    outcomes = {fuzz_text.is_read(form, fuzz_text.damaged(form, seed)) for seed in range(250)}
    assert outcomes == {True, False}
