"""LaTeX as papers have it, against the same models in the .dyn notation."""

import pytest
from click.testing import CliRunner

from symdyn.cli import main
from symdyn.core.errors import ModelError
from symdyn.reading import load, parse
from symdyn.reading.latex import parse_latex

PAIR = "x' = a x - b x y; y' = c x y - d y"
READ = [
    (r"\dot x = (132.-x)/4 + {1 \over \exp(x / 4.) - 1.}", "x' = (132 - x)/4 + 1/(exp(x/4) - 1)"),
    (r"\dot x = \frac{2}{1 + \exp^{r(a - x)}} - x", "x' = 2/(1 + exp(r (a - x))) - x"),
    # Derivatives and steps
    (r"\frac{dN}{dt} = rN\left(1 - \frac{N}{K}\right)", "N' = r N (1 - N/K)"),
    (r"\dfrac{\mathrm{d}N}{\mathrm{dt}} = -N", "N' = -N"),
    (r"{{\rm d}N \over {\rm d}\tau} = -N", "dN/dtau = -N"),
    (r"\frac{d}{dt} N(t) = -aN(t)^2 + N^2(t)", "N' = -a N^2 + N^2"),
    (r"\frac{\partial u}{\partial t} = u, \partial_t v = u", "u' = u; v' = u"),
    (r"\dv{x}{t} = x \\ \dv{t} y = x", "x' = x; y' = x"),
    (r"dx/dt = ax - \beta x", "x' = a x - beta x"),
    (r"\tau_m\frac{dV}{dt} = I - V", "V' = (I - V)/tau_m"),
    (r"\frac{1}{N}\frac{dN}{dt} = r", "N' = r N"),
    (r"\dot{x_1} = \dot x_2, \dot{x}_2(t) = x_1", "x_1' = x_1; x_2' = x_1"),
    (r"m\ddot x + c\dot x + kx = 0", "m x'' + c x' + k x = 0"),
    (r"\frac{d^2\theta}{dt^2} = -\sin\theta", "theta'' = -sin(theta)"),
    (r"x'(t) = -ax(t - \tau)", "x' = -a x(t - tau)"),
    (r"N_{t+1} = N_t e^{r(1 - N_{t-1})}", "N[t+1] = N[t] exp(r (1 - N[t-1]))"),
    (r"x_n = rx_{n-1}(1 - x_{n-1})", "x[n+1] = r x (1 - x)"),
    (r"N_{1,t+1} = \lambda N_{1,t}", "N_1[t+1] = lambda N_1"),
    (r"x(k+1) = ax(k)[1 - x(k)]", "x[k+1] = a x (1 - x)"),
    (r"x^{t+1} = a(x^{t})^2", "x[t+1] = a x^2"),
    (r"\frac{N_{t+1}}{N_t} = R", "N[t+1] = R N"),
    # Names
    (r"\dot x = V_{\max}x + K_\text{m} + k_{-1} + k^+", "x' = V_max x + K_m + k_m1 + k_p"),
    (r"\dot x = \hat a + b^* + \bar c_1 + c^{*2}", "x' = a_hat + b_star + c_1_bar + c_star^2"),
    (r"\dot x = \varepsilon x + \mathcal{R}_0 + α₁x²", "x' = epsilon x + R_0 + alpha_1 x^2"),
    (r"\dot x = \varepsilon x + \epsilon", "x' = varepsilon x + epsilon"),
    (r"\frac{dx}{dt} = a'x - a", "x' = a_prime x - a"),
    (r"\frac{dPrey}{dt} = rPrey - \text{loss}\,Prey", "Prey' = r Prey - loss Prey"),
    (r"\frac{d[ES]}{dt} = k[E][S] - [ES]", "ES' = k E S - ES; parameters k"),
    (r"\dot N = \mathit{aN} N^2", "N' = aN N^2; parameters aN"),
    (r"\dot x = 2\pi x - \mathrm{\pi}", "x' = 2 pi x - pi"),
    (r"\dot x = \mathrm{e}^{-x} - ex", "x' = exp(-x) - e x"),
    # Arithmetic
    (r"\dot x = \frac12 x^2y \cdot -3 \\ \dot y = 0", "x' = -3 x^2 y/2; y' = 0"),
    (r"\dot x = 1.5\times10^{-3}x + 0{,}5", "x' = 0.0015 x + 0.5"),
    (r"\dot x = \sqrt x + \sqrt[3]{x} + a|1 - |x||", "x' = sqrt(x) + x^(1/3) + a abs(1 - abs(x))"),
    (r"\dot x = \sin^2 x\cos 2x + \tan^{-1}(x)", "x' = sin(x)^2 cos(2x) + atan(x)"),
    (r"\dot x = x\ln\frac{K}{x} + \log_{10}(x)", "x' = x log(K/x) + log(x)/log(10)"),
    (r"\dot x = \exp\{-x\} + bexp(x) + \exp{x}", "x' = exp(-x) + b exp(x) + exp(x)"),
    (r"\dot x = x\,exp{-ax} + \mathrm{exp}{x + 1}", "x' = x exp(-a x) + exp(x + 1)"),
    (r"\dot x = rx\left(\frac{K-x}{K}\right)^2", "x' = r x ((K - x)/K)^2"),
    (r"\dot x = x^n(1 - x) + x^1/2", "x' = x^n*(1 - x) + x/2"),
    (r"\dot x = \underbrace{ax}_{\text{a gain}} \overbrace{-x^2}^{b}", "x' = a x - x^2"),
    (r"\dot x = {\color{red} a}x + \textcolor{blue}{b}", "x' = a x + b"),
    # Layout
    (r"\begin{eqnarray}\dot x&=&ax-bxy,\\[2pt]\dot y&=&cxy\\&&{}-dy.\end{eqnarray}", PAIR),
    (r"\[\left\{\begin{array}{rcl}\dot x&=&ax-bxy\\\dot y&=&cxy-dy\end{array}\right.\]", PAIR),
    (r"\begin{align*}\dot x&=ax-bxy&\dot y&=cxy-dy\end{align*}", PAIR),
    (r"$$(S):\begin{cases}\dot x=ax-bxy&\text{prey}\\\dot y=cxy-dy&(2)\end{cases}$$", PAIR),
    (r"\[\dot x=ax-bxy\quad\text{and}\quad\dot y=cxy-dy.\qquad(1.2a)\]", PAIR),
    ("$$\\dot x = ax - bxy\n\\dot y = cxy - dy$$\n(3)", PAIR),
    (r"Take $\dot x = ax - bxy$ and $\dot y = cxy - dy$.", PAIR),
    (r"\dot x = \left(ax \right. \\ \left. - bxy\right) \\ \dot y = cxy - \\ dy", PAIR),
    (r"\dot x = ax - bxy = x(a - by) = f(x, y); \dot y = g(x, y) = cxy - dy", PAIR),
    (r"\dot x = ax - bxy, \quad x(0) = x_0, \\ \dot y = cxy - dy, \quad t \geq 0", PAIR),
    (r"x_{t+1} = rx_t, \quad t = 0, 1, 2, \dots, \quad x_0 = 1", "x[t+1] = r x"),
    (r"\[\dot x = ax - bxy\] and $\dot y = cxy - dy$", PAIR),
    (
        r"{\displaystyle{\begin{aligned}&\dot x=ax-bxy,\\[6pt]&{\dot y}=cxy-dy\end{aligned}}}",
        PAIR,
    ),
    (r"\dot x = x \implies \begin{cases} \dot u = 1 \\ \dot v = 2 \end{cases}", "x' = x"),
    (r"\dot q = \frac{\partial H}{\partial p} = p", "q' = p"),
    (r"\text{A pair} = \begin{cases}\dot x&=ax-bxy\\\dot y&=cxy-dy\end{cases}", PAIR),
    (r"Prey ($x$): $\dot x = ax - bxy$. Predators ($y$): $\dot y = cxy - dy$.", PAIR),
    (r"\dot N = \text{births} - \text{deaths} = bN - dN", "N' = b N - d N"),
    # Definitions, values and the domain
    (r"$$\dot x = -H(x)$$ with H being: $$H(u) = \frac{u}{1+u}$$", "x' = -x/(1 + x)"),
    (r"\[\dot S=-SI/N,\dot I=0\] where $N=S+I$. If $I=1$, ...", "S' = -S I/(S + I); I' = 0"),
    (r"\[\dot x = ax - b\] with $a = b = 2$ and $x(0) = 1$.", "x' = 2x - 2"),
    (r"\[\dot x = ax - b\] where $a$ is a rate. For $a < 1$ and $b = 2$", "x' = a x - b"),
    (
        r"\[\dot x = ax - b + h\] with $a\in\mathbb{R}$, $b\in\mathbb{R}_{\ge 0}$, $h \in (0,1]$",
        "x' = a x - b + h; real a; assume b >= 0; assume 0 < h; assume h <= 1",
    ),
    (r"\[\dot x = ax - b\] где $a = 2$. Если $b = 1$", "x' = 2x - b"),
    (r"\[\dot x = ax - b\] 如果 $$b = 1$$", "x' = a x - b"),
    (r"\dot x = ax - b, \qquad a, b < 1", "x' = a x - b; assume a, b < 1"),
    ("\\dot x = f(x) - \\pi\n% symdyn: function f\n% symdyn: parameters pi", None),
    ("% symdyn: title: Räuber – Beute\n\\dot x = x", "title: Räuber – Beute\nx' = x"),
    # Macros
    (r"\newcommand{\D}[2][t]{\frac{d#2}{d#1}} \def\b{\beta} \D{x} = \b x", "x' = beta x"),
    (r"\def\be{\begin{equation}}\def\ee{\end{equation}} So \be \dot x = x \ee", "x' = x"),
    (r"\let\old\phi \let\phi\psi \dot x = \old - \phi", "x' = phi - psi"),
]


@pytest.mark.parametrize(("latex", "dyn"), READ)
def test_reading(latex, dyn):
    model = parse_latex(latex)
    assert dyn is None or model == parse(dyn)


# § marks where the error must point.
REFUSED = [
    (r"\dot x = §I^x_{ext} - x", "for a label"),
    (r"\dot x = x§^10", "^{10}"),
    (r"\dot x = V§_max x", "_{max}"),
    (r"\dot x = §k1 x", "k_{1}"),
    (r"\dot x = §1e-3 x", r"\times 10^{-3}"),
    (r"\dot x = §2\frac{1}{2}x", r"2 + \frac{1}{2}"),
    (r"\dot x = 0§,5x", "decimal comma"),
    (r"\dot x = (1§,5 - x)", "decimal comma"),
    (r"\dot x = §1{,}000x", "1000"),
    (r"\dot x = a/§\beta x", r"a/(\beta x)"),
    (r"\dot x = §\sin ax", r"\sin(a x)"),
    (r"\dot x = §\ln x/K", r"\ln(x/K)"),
    (r"\dot x = x§{a + b}", "(a + b)"),
    (r"\dot x = §beta x", r"\beta"),
    (r"\dot x = §growth x", r"\mathit{growth}"),
    (r"\dot x = §\pi - x", "% symdyn: parameters pi"),
    (r"\dot x = §\Delta H x", r"\Delta_{H}"),
    (r"\dot x = §e^{-x} - ex", r"\exp"),
    (r"\dot x = §f(x)", "% symdyn: function f"),
    (r"\dot x = §H(x - a)", "% symdyn: function H"),
    (r"\dot x = §S(ax - b) - x", "% symdyn: function S"),
    (r"\dot x = §\alpha_t x", "% symdyn: parameters alpha_t"),
    (r"A §\leftrightharpoons B \\ \dot A = B", "arrows"),
    (r"\dot x = f \\ f = §\begin{cases} \dot y & x = 0 \\ 0 \end{cases}", "piecewise"),
    (r"\dot x = §\frac{dy}{dt}", "derivative of a state"),
    (r"\dot x = x^a^§b", "(x^{a})^{b}"),
    (r"\dot X = §\sigma_a^X X", r"\sigma_a^{\mathrm{X}}"),
    (r"§dX = aX\,dt + dW", "stochastic"),
    (r"\dot x = §S^0 - x", "S_{0}"),
    (r"\frac{dE}{dt} = §ES, \frac{dS}{dt} = 0, \frac{dES}{dt} = 1", r"\mathit{ES}"),
    (r"\dot x = ax = §bx", "two right-hand sides"),
    (r"\dot x = x §\dot y = y", "another equation"),
    (r"\dot x = rx, r = 2\,§\text{ms}^{-1}", "unit"),
    (r"\dot x = k_{-1} + §k_{m1}", "k_m1"),
    (r"\dot x = \sin \omega §t", "not autonomous"),
    (r"\dot x = §I(t) - x", "not autonomous"),
    (r"\dot x = §\begin{cases} 1 & x > 0 \\ 0 \end{cases}", "piecewise"),
    (r"\dot x = x §\text{ if } x > 1", "piecewise"),
    (r"\dot{§\mathbf x} = A x", "vectors"),
    (r"\dot x_i = §\sum_j x_j", "sums"),
    (r"\dot x_i = §x_{i-1} - x_i", "subscript"),
    (r"\dot x_i = x_i, \quad §i = 1, 2", "index"),
    (r"\partial_t u = §\frac{\partial^2 u}{\partial x^2}", "partial"),
    (r"\dot x = x \\ §x + y = 1", "algebraic"),
    (r"\dot x = §\rate x", r"\newcommand"),
    (r"\dot x = §\max(x, 1)", "no function"),
    (r"\dot x = \left§( 1 - x", "never closed"),
    (r"\dot x = \frac§{1{x}", "never closed"),
    (r"\dot x = (1 - x§]", "closed by"),
    (r"§\begin{align} \dot x = x", r"\end{align}"),
    (r"\dot x = x +§", "must follow"),
    (r"§\frac{d \ln N}{dt} = r", "one state"),
    ("\\[ \\dot x = y \\]\n\\dot y §= x", "outside math mode"),
    ("\\[ \\dot x = x \\]\nor\n\\[ §\\dot x = 1 \\]", "lines 1 and 3"),
    (r"§a^2 + b^2 = c^2", "no equation"),
    (r"\def\a{\a\a} \dot x = §\a", "macros"),
    ("\\dot x = x\n% symdyn: real §y", "not in the model"),
]


@pytest.mark.parametrize(("marked", "phrase"), REFUSED)
def test_refusals(marked, phrase):
    before = marked.partition("§")[0].split("\n")
    with pytest.raises(ModelError) as caught:
        parse_latex(marked.replace("§", ""))
    error = caught.value
    assert phrase in f"{error.message} {error.hint}"
    assert (error.line, error.column) == (len(before), len(before[-1]) + 1)


PAPER = r"""\documentclass{article}
\newcommand{\der}[1]{\frac{\mathrm{d}#1}{\mathrm{d}t}}
\let\oldsection\section \renewcommand{\section}{\clearpage\oldsection}
\begin{document}
\section{A model that costs \$5}
In general $\dot{\mathbf{x}} = \mathbf{f}(\mathbf{x})$, with $\int x$.
% \[ \dot z = 1 \]
\begin{verbatim} $ \[ \dot z = 1 \end{verbatim}
The susceptibles obey
\begin{equation} \der{S} = \Lambda - \lambda S, \label{eq:S} \end{equation}
while for the infected
\begin{equation} \der{I} = \lambda S - \gamma I, \end{equation}
where $\lambda = \beta I$ is the force of infection. If $\gamma = 1$ then, at rest,
\[ \der{S} = 0, \qquad J = \begin{pmatrix} a & b \end{pmatrix}, \qquad \frac{dI}{dS} = -1. \]
MORE
\end{document}
"""
EPIDEMIC = "S' = Lambda - beta I S; I' = beta I S - gamma I"


def test_the_model_is_found_in_a_paper():
    assert parse(PAPER) == parse(EPIDEMIC)


@pytest.mark.parametrize(
    ("more", "phrase"),
    [
        (r"Scaled, \[ \dot u = 1 - u \]", "one system or two"),
        (r"Instead \[ \dot S = 1 \]", "two equations"),
        (r"Note that $\gamma = S/2$.", "may be a parameter"),
    ],
)
def test_a_paper_with_two_readings_needs_marks(more, phrase):
    paper = PAPER.replace("MORE", more)
    with pytest.raises(ModelError, match=phrase):
        parse(paper)
    marked = paper.replace("The susc", "% symdyn: begin\nThe susc")
    assert parse(marked.replace("If $", "\n% symdyn: end\nIf $")) == parse(EPIDEMIC)


def test_claims_in_comments_know_their_line():
    (claim,) = parse("\\dot x = -x\n\n% symdyn: claim at 0: stable").claims
    assert claim.line == 3


def test_the_ending_decides_the_format_and_otherwise_the_text(tmp_path):
    for name in ("model.TEX", "model.dyn", "model.txt"):
        (tmp_path / name).write_text(r"N' = \alpha N")
    assert load(tmp_path / "model.TEX") == load(tmp_path / "model.txt") == parse("N' = alpha N")
    with pytest.raises(ModelError, match=r"\.tex"):
        load(tmp_path / "model.dyn")
    assert parse("title: $5 \\each\nN' = rN*N # \\dot N").parameters[0].name == "rN"
    result = CliRunner().invoke(main, ["convert", "-"], "$N' = rN$".encode("utf-16"))
    assert result.stdout == "dN/dt = r N\n"
