import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import sympy as sp

import symdyn
from symdyn.algebra.poly.forms import shortest
from symdyn.algebra.worker import client
from symdyn.core import budget

x = sp.Symbol("x")
HOPELESS = sp.exp(sp.sin(x) ** 3) * sp.log(1 + sp.tan(x) ** 5) / (x**9 + sp.sqrt(x) + 1)


def test_a_library_call_that_overruns_is_stopped_and_the_next_one_works(monkeypatch):
    monkeypatch.setitem(client._TASKS, "integrate", (0, 0.2))
    with pytest.raises(budget.GaveUp, match="did not finish"):
        client.run("integrate", HOPELESS, x)
    monkeypatch.undo()
    assert client.run("integrate", 2 * x, x) == x**2


def test_a_failure_in_the_worker_is_reported():
    with pytest.warns(RuntimeWarning, match="Z3Exception"), pytest.raises(budget.GaveUp):
        client.run("satisfy", "(not smt", 10)


def test_a_crash_of_the_helper_is_not_taken_for_hard_mathematics(monkeypatch, tmp_path):
    client.stop_helpers()
    (script := tmp_path / "crashing.py").write_text("raise SystemExit(3)")
    monkeypatch.setattr(client.server, "__file__", str(script))
    with pytest.warns(RuntimeWarning), pytest.raises(budget.GaveUp, match="helper process failed"):
        client.run("integrate", 2 * x, x)


def test_a_helper_that_died_while_idle_is_replaced():
    client.run("integrate", 2 * x, x)
    for process in client._idle[os.getpid()]:
        process.kill()
    assert client.run("integrate", 2 * x, x) == x**2


def test_a_formula_that_would_explode_is_refused():
    with pytest.raises(budget.GaveUp, match="too large"):
        shortest(sum(sp.symbols("a:z")) ** 40 + 1)


def test_each_thread_has_its_own_budget():
    def verdict(seconds):
        with budget.limited(seconds):
            return symdyn.stability(symdyn.load("nicholson-bailey"))[-1].stable

    with ThreadPoolExecutor(3) as pool:
        assert list(pool.map(verdict, [60, 0, 60])) == [sp.false, None, sp.false]


def test_a_script_needs_no_main_guard_fork_or_alarm(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os, signal\n"
        "for name in 'fork', 'SIGALRM', 'alarm', 'setitimer':\n"
        "    vars(os).pop(name, None), vars(signal).pop(name, None)\n"
        "import symdyn\n"
        "print('started')\n"
        "print(symdyn.stability(symdyn.load('nicholson-bailey'))[1].stable)\n"
    )
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}
    run = subprocess.run([sys.executable, script], capture_output=True, text=True, env=environment)
    assert (run.stdout.split(), run.stderr) == (["started", "False"], "")
