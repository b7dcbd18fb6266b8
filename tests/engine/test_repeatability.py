"""Work is counted, so an answer depends neither on earlier questions nor on other threads."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import symdyn
from symdyn.core import budget
from symdyn.engine.study import Study
from symdyn.render.data import to_data

MODELS = [
    "u' = a - u - 4 u v/(1 + u^2); v' = b u (1 - v/(1 + u^2))",
    "x' = r x (1 - x/q) - x^2/(1 + x^2)",
    "x[t+1] = x[t] exp(r (1 - x[t]))",
]


def answer(text):
    return json.dumps(to_data(Study(symdyn.parse(text), ["stability", "regimes"], scaled=False)))


def cost(text):
    with budget.limited(100):
        symdyn.stability(symdyn.parse(text))
        return budget.spent()


def test_a_fresh_process_threads_and_warm_caches_give_the_same_bytes():
    command = [
        sys.executable,
        "-m",
        "symdyn",
        "analyze",
        "-",
        "--json",
        "--only",
        "stability,regimes",
    ]
    fresh = subprocess.run(command, input=MODELS[0], capture_output=True, text=True, check=True)
    with ThreadPoolExecutor(3) as pool:
        together = list(pool.map(answer, MODELS))
    assert together == list(map(answer, MODELS))
    assert together[0] == json.dumps(json.loads(fresh.stdout))


def test_the_order_of_cases_does_not_depend_on_the_hash_seed():
    text = "x' = x (a - x); y' = y (b - y); z' = z (c - z); real a, b, c"
    command = [sys.executable, "-m", "symdyn", "analyze", "-", "--json", "--only", "centre"]
    seeds = (os.environ | {"PYTHONHASHSEED": seed} for seed in "123")
    assert len({subprocess.check_output(command, input=text, text=True, env=e) for e in seeds}) == 1


def test_a_cache_charges_the_work_that_it_saved():
    unseen = "p' = p (k_1 - k_2 p - k_3 w/(k_4 + p)); w' = w (k_5 p/(k_4 + p) - k_6)"
    assert cost(unseen) == cost(unseen) > 0
