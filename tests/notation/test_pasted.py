"""What comes along from PDFs, word processors and web pages, and what only looks like it."""

import time
from contextlib import suppress

import pytest

from symdyn import check
from symdyn.core.errors import ModelError
from symdyn.reading import parse
from symdyn.reading.writing import to_dyn

SYSTEM = "x' = a x - h; y' = b x (1 - y)"
RIGHT = [
    *("    (3)|    (7)", "\t(3)|\t(7)", "\u2003(3)|", " (3)| (4)", " (2.9)| (3.1)", " (2a)| (2b)"),
    *(" [1]| [2]", " (i)| (ii)", "  (A.2)|  (S1)", "  (3-1)|  (3')", ", (3)|. (9)", "; (3)| (*)"),
    *(" ..... (3)| ----- (9)", "…(3)| → (9)", " Eq. 3| (Eq. 9)", "\n(3)|\n(9)", " (1)|"),
]
LEFT = [
    *("1. |2. ", "|2. ", "1) |2) ", "(1) |(2) ", "[4] |[5] ", "(a) |(b) ", "a) |b) ", "i. |ii. "),
    *("2.1. |2.2. ", "(2)\t|(7)   ", "Eq. 3: |Equation 4 ", "• |• ", "* |◦ ", "-\t|-\t", "o\t|o\t"),
]


@pytest.mark.parametrize("marks", RIGHT)
def test_numbers_after_equations(marks):
    text = "dx/dt = a x - h{}\ndy/dt = b x (1 - y){}".format(*marks.split("|"))
    assert parse(text) == parse(SYSTEM)


@pytest.mark.parametrize("marks", LEFT)
def test_numbers_and_bullets_before_equations(marks):
    text = "{}dx/dt = a x - h\n{}dy/dt = b x (1 - y)".format(*marks.split("|"))
    assert parse(text) == parse(SYSTEM)


@pytest.mark.parametrize(
    "form",
    [
        "%s    (3) \\\\ %s    (2a)",
        "%s (3) \\\\ %s (4)",
        "%s \\; (2.1) \\\\ %s --- (3)",
        "%s & [3] \\\\ %s \\quad (iv)",
        "1. %s\n2. %s",
        "(1) %s\n(2) %s",
        "(a) \\quad %s \\\\ 2) \\quad %s",
    ],
)
def test_numbers_in_latex(form):
    assert parse(form % ("\\dot x = ax - h", "\\dot y = bx(1 - y)")) == parse(SYSTEM)


@pytest.mark.parametrize(
    ("text", "meaning", "note"),
    [
        ("x' = x - h    (3)", "x' = x - h", "equation's number"),
        ("- x' = a - x\n- a = 2", "x' = 2 - x", ""),
        ("2 x' = x\n3 y' = y", "x' = x/2; y' = y/3", ""),
        ("2. x' + 3. x = 0", "x' = -3x/2", ""),
        ("-x' = x\n-y' = y", "x' = -x; y' = -y", ""),
        ("- x' = x\ny' = x", "x' = -x; y' = x", "minus sign"),
        ("o dx/dt = a x - h", "x' = (a x - h)/o", "bullet"),
        ("o \\dot x = a x", "x' = a x/o", "bullet"),
        ("Ø dx/dt = a x", "x' = a x/Ø", "bullet"),
        ("v\tdx/dt = a x", "x' = a x/v", "bullet"),
        ("v dx/dt = a x", "x' = a x/v", ""),
        ("o x' = -x; o = 2", "x' = -x/2", ""),
        ("x' = a\n - b x\n * c; y' = 2", "x' = a - b c x; y' = 2", ""),
        ("x' = (1 - x)(3)", "x' = 3 (1 - x)", ""),
        ("x' = a (1 - x) (2a)", "x' = 2 a^2 (1 - x)", "as a factor"),
        ("x' = x -\n(3)", "x' = x - 3", ""),
        ("x' = exp  (3) + f (2)\nf(u) = u^2", "x' = exp(3) + 4", ""),
        ("x' = 2 y' = b", "x' = b; y' = b/2", ""),
        ("x' = 10-3x + e-x", "x' = 10 - 4x + e", ""),
        ("x' = k (Te−x)", "x' = k (Te - x)", "exponential"),
        ("x' = x - x3", "x' = x - x3; parameters x3", "x^3"),
        ("x' = ln2 x", "x' = ln2 x; parameters ln2", "brackets"),
        ("x' = a; a = 2 r", "x' = 2 r", ""),
        ("x' = a; a = 1/d", "x' = 1/d", ""),
        ("x' = a; a = 2 g h", "x' = 2 g h", "unit"),
        ("x' = a - d; a = 2 d", "x' = d", "unit"),
        ("x' = a; a = 2 d^-1; parameters d", "x' = 2/d", ""),
        ("x' = a; a = 300 rabbits", "x' = 300 rabbits", "unit"),
        ("x' = a; a = 0.5 (0.02)", "x' = 0.01", "remark"),
        ("u' = u_xx - u; parameters u_xx", "u' = a - u; a = u_xx; parameters u_xx", ""),
        ("u' = d^2 u/dx^2; dx = 2", "u' = d^2 u/4", ""),
        ("u' = 1 - 2 Delta u", "u' = 1 - 2 Delta*u", ""),
        ("x' = (1 - x) (b)", "x' = b (1 - x)", "as a factor"),
        ("u' = Delta u", "u' = Delta*u", "Laplacian"),
        ("\\dot u = D \\Delta \\cdot u", "u' = D Delta*u", ""),
        ("\\dot x = \\Delta y, \\dot y = -\\Delta x", "x' = Delta*y; y' = -Delta*x", ""),
    ],
)
def test_what_is_read_and_noted(text, meaning, note):
    model = parse(text)
    assert model.rhs == parse(meaning).rhs == parse(to_dyn(model)).rhs
    assert bool(model.notes) == bool(note) and note in repr(model.subs())


def test_a_claim_keeps_its_points_and_loses_its_number():
    text = "x' = -y; y' = y\nclaim equilibria (0, 0),\n (1, 0)\nclaim conserved x + y"
    assert check(parse(f"{text}    (3)"))[1].status == check(parse(text))[1].status == "holds"
    assert parse("x' = 2 - x\nclaim equilibria  (2)").claims


@pytest.mark.parametrize(
    ("marked", "cause"),
    [
        ("x' = x - h §(3)", "equation's number"),
        ("§(2) dy/dt = x - y", "equation's number"),
        ("1 x' = -x\n§2 y' = x", "equation's number"),
        ("x' = a\na = 0.5 §[12]", "equation's number"),
        ("\\dot x = x(1 - x) §(3)", "equation's number"),
        ("§- dx/dt = -x\n- dy/dt = x - y", "bullet"),
        ("§- \\dot x = -x\n- \\dot y = x - y", "bullet"),
        ("x' = a\n§- a = 2", "bullet"),
        ("x' = a x §y' = b y", "another equation"),
        ("x' = a x -\n§- b", "one minus sign"),
        ("x' = a §x* - x", "x_star"),
        ("x' = a\na = 2.5 × §10−3", "10^(-3)"),
        ("x' = a\na = §10-3", "10^(-3)"),
        ("x' = a − §10−3 x", "10^(-3)"),
        ("x' = a\na = 2.5 × §103", "10^3"),
        ("x' = a\na = 2.5§x10^-3", "power of ten"),
        ("x' = a\na = 1.5§D-3", "power of ten"),
        ("x' = a\na = 2.5 §e-3", "2e-3"),
        ("x' = r x §e−x", "exp(-x)"),
        ("x' = §re−x − x", "r exp(-x)"),
        ("\\dot x = a, a = 2 \\times §10-3", "power of ten"),
        ("x' = a - d x\na = 0.5 §d^-1", "unit"),
        ("x' = a\na = 0.2 §per day", "unit"),
        ("x' = a\na = 3 §mg/L", "unit"),
        ("x' = a\na = 3 §μM", "unit"),
        ("x' = a\na = 24 §h", "unit"),
        ("\\dot x = a, a = 3 §yr^{-1}", "unit"),
        ("\\dot x = a - dx, a = 0.5 §d^{-1}", "unit"),
        ("x' = a\na = §0.1–0.5", "range"),
        ("x' = a\na = §0.5 (0.1-0.9)", "range"),
        ("x' = a\na = 2 §(growth rate)", "remark"),
        ("u' = D §u_xx", "parameters u_xx"),
        ("u' = D §d^2u/dx^2", "PDE"),
        ("u' = D §d2u/dx2", "PDE"),
        ("u' = -c §du/dx", "PDE"),
        ("u' = D §∂²u/∂x²", "PDE"),
        ("u' = §∇²u", "PDE"),
        ("u' = D §Delta u", "Delta*u"),
        ("u' = §Δu", "PDE"),
        ("u' = §laplacian(u)", "PDE"),
        ("u' = §nabla^2 u", "PDE"),
        ("§u_t = u_xx + v\nv' = u - v", "PDE"),
        ("§u_t = u_{xx} + v \\\\ \\dot v = u - v", "PDE"),
        ("\\dot u = §u_{xx}", "PDE"),
        ("\\dot u = §\\Delta u \\\\ \\dot v = d \\Delta v", "\\Delta \\cdot"),
        ("\\partial_t u = §\\Delta (u^2)", "PDE"),
        ("\\partial_t u + c §u_x = 0", "PDE"),
        ("\\partial_t u = §\\partial_x^2 u", "PDE"),
    ],
)
def test_refusals_name_the_cause(marked, cause):
    with pytest.raises(ModelError) as caught:
        parse(marked.replace("§", ""))
    lines = marked.partition("§")[0].split("\n")
    assert (caught.value.line, caught.value.column) == (len(lines), len(lines[-1]) + 1)
    assert cause in f"{caught.value.message} {caught.value.hint}"


def test_a_value_that_is_set_may_be_flattened_too():
    with pytest.raises(ModelError, match="flattened"):
        parse("x' = a").subs(a="2.5 × 10−3")


@pytest.mark.parametrize("outside", ["N = S + I", "N = 100", "\\dot N = -N", "N(t) = S + I"])
@pytest.mark.parametrize("shown", ["$%s$", "%s"])
def test_a_definition_outside_the_marks_is_noted(outside, shown):
    system = shown % "\\dot S = -SI/N, \\dot I = SI/N"
    text = f"% symdyn: begin\n{system}\n% symdyn: end\n{shown % outside}\n"
    (note,) = parse(text).notes
    assert note.startswith("line 4: 'N' is read as a free parameter")
    assert not parse(f"{text}% symdyn: parameters N").notes


@pytest.mark.parametrize(
    "text",
    [
        "x' = x" + "  (2)," * 30_000,
        "x' = a\na = 2 d" + "1 -1" * 5000 + " + b",
        "x' = x\n" + "(1)\n" * 40_000,
    ],
    ids=["numbers", "units", "lines"],
)
def test_many_marks_take_no_long_time(text):
    start = time.process_time()
    with suppress(ModelError):
        parse(text)
    assert time.process_time() - start < 10
