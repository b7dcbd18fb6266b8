"""The program that runs open-ended library calls for `client`, one request at a time.

It is started as a script and imports nothing of symdyn, so it is ready in milliseconds and never
runs the user's own script again, as `multiprocessing` would.
"""

from __future__ import annotations

import faulthandler
import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from typing import Any

Terms = dict[tuple[int, ...], tuple[int, int]]
DONE, UNSOLVED, FAULT = "done", "unsolved", "fault"
OVERRAN = 75  # the exit status when a task has used up its processor time

_fresh: list[Any] = []  # z3's contexts take longer to make and to free than most questions take
_used: list[Any] = []


def plain_terms(polynomial: Any) -> Terms:
    """Return a FLINT polynomial in a form that can be pickled."""
    return {tuple(map(int, m)): (int(c.p), int(c.q)) for m, c in polynomial.terms()}


def from_plain_terms(context: Any, terms: Terms) -> Any:
    from flint import fmpq

    return context.from_dict({m: fmpq(*c) for m, c in terms.items()})


def factor(variables: int, terms: Terms) -> tuple[tuple[int, int], list[tuple[Terms, int]]]:
    from flint import fmpq_mpoly_ctx

    context = fmpq_mpoly_ctx.get(("g", variables), "lex")
    constant, factors = from_plain_terms(context, terms).factor()
    return (int(constant.p), int(constant.q)), [(plain_terms(f), int(k)) for f, k in factors]


def satisfy(script: str, resources: int) -> tuple[str, dict[str, tuple[int, int]], int]:
    """Return z3's verdict on SMT-LIB text, a rational point near any model, and its work."""
    import z3

    # A fresh context keeps the answer independent of the questions before it.
    _used.append(_fresh.pop() if _fresh else z3.Context())
    solver = z3.SolverFor("QF_NRA", ctx=_used[-1])
    solver.set("rlimit", resources)
    solver.from_string(script)
    verdict, point = str(solver.check()), {}
    if verdict == "sat":
        model = solver.model()
        for name in (d for d in model.decls() if d.arity() == 0):  # the rest are z3's own
            value = model[name]
            value = value.approx(20) if z3.is_algebraic_value(value) else value
            point[str(name)] = (value.numerator_as_long(), value.denominator_as_long())
    return verdict, point, solver.statistics().get_key_value("rlimit count")


def _renew_context() -> None:
    """Get ready for the next question to z3, while the parent is busy with other things."""
    import z3

    _used.clear()
    _fresh[:] = [z3.Context()]


def integrate(integrand: Any, variable: Any) -> Any:
    import sympy

    return sympy.integrate(integrand, variable, conds="none")


def limit(expr: Any, variable: Any, point: Any, side: str) -> Any:
    import sympy

    return sympy.limit(expr, variable, point, side)


def simplify(expr: Any) -> Any:
    import sympy

    return sympy.simplify(sympy.expand(expr))


TASKS: dict[str, Callable[..., Any]] = {
    f.__name__: f for f in (factor, satisfy, integrate, limit, simplify)
}


def _watch(done: threading.Event, patience: float) -> None:
    latest = time.process_time() + patience
    while not done.wait(0.05):
        if time.process_time() > latest:
            os._exit(OVERRAN)


def serve() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    requests, replies = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    if "prepare" in sys.argv:
        _renew_context()
    while True:
        try:
            task, args, patience, seconds = pickle.load(requests)
        except EOFError:
            return
        done = threading.Event()
        threading.Thread(target=_watch, args=(done, patience), daemon=True).start()
        # This second watch is a C thread: it ends the process even while a library holds the GIL.
        faulthandler.dump_traceback_later(seconds, exit=True)
        try:
            reply = (DONE, TASKS[task](*args))
        except Exception as error:
            # SymPy raises all kinds of error where it has no method. FLINT and z3 never should.
            is_fault = task in ("factor", "satisfy") or isinstance(error, ImportError | MemoryError)
            reply = (FAULT if is_fault else UNSOLVED, f"{type(error).__name__}: {error}")
        done.set()
        faulthandler.cancel_dump_traceback_later()
        pickle.dump(reply, replies)
        replies.flush()
        if _used:
            _renew_context()


if __name__ == "__main__":
    serve()
