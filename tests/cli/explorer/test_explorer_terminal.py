"""The real program in a pseudo-terminal."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

pexpect = pytest.importorskip("pexpect")
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")

ROOT = Path(__file__).parents[3]
READY = r"\x1b\[\?2004h"  # the prompt turns bracketed paste on when it starts to read


@pytest.fixture
def start(tmp_path):
    children = []
    env = os.environ | {
        "XDG_STATE_HOME": str(tmp_path / "state"),
        "PYTHONPATH": str(ROOT),
        "PYTHONUTF8": "1",
        "TERM": "xterm",
        "PROMPT_TOOLKIT_NO_CPR": "1",
    }

    def spawn():
        arguments = ["-m", "symdyn", "explore"]
        children.append(
            pexpect.spawn(
                sys.executable, arguments, cwd=tmp_path, env=env, encoding="utf-8", timeout=120
            )
        )
        return children[-1]

    yield spawn
    for child in children:
        child.close(force=True)


def ask(child, keys, expected):
    child.expect(READY)
    child.send(keys)
    child.expect(expected)


def test_a_session(start, tmp_path):
    child = start()
    ask(child, "dN/dt = growth N (1 - N/K)\r", "Free parameters: growth, K")
    ask(child, "equi\t", "libria")
    child.send("\r")
    child.expect("E₂ = K")
    ask(child, "stabilty\r", "did you mean 'stability'")
    ask(child, "save first\r", "Saved first.dyn")

    ask(child, "x' = y; y' = -x; real x, y; growth = 1; K = 1\r", "States: N, x, y")
    ask(child, "simulate --from 1,1,0 --until 10000000\r", "integrating")
    child.sendintr()
    child.expect("Stopped")
    ask(child, "show\r", "real x, y")

    ask(child, "load fir\t", "st.dyn")
    child.send("\r")
    child.expect("one undo away")
    ask(child, "set gro\t", "wth")
    child.send("=2\r")
    child.expect("Free parameters: K")
    ask(child, "\x04", "unsaved work is kept")
    child.expect(pexpect.EOF)
    assert (tmp_path / "first.dyn").read_text() == "dN/dt = growth N (1 - N/K)\n"


def test_a_closed_terminal_loses_neither_work_nor_history(start, tmp_path):
    child = start()
    ask(child, "x' = decay x\r", "States: x")
    child.expect(READY)
    child.close(force=True)
    (kept,) = (tmp_path / "state" / "symdyn").glob("unsaved-*.dyn")
    assert kept.read_text() == "x' = decay x\n"
    child = start()
    child.expect_exact(kept.name)
    child.expect("symdyn>")
    child.send("\x1b[A")
    child.expect("decay x")


def test_the_prompt_does_not_wait_for_sympy():
    code = (
        "import sys, symdyn.cli.explorer.shell, symdyn.cli.explorer.prompt;"
        "assert 'sympy' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", code], cwd=ROOT, check=True)
