"""Section 4 of the paper in exact arithmetic, each result set against the library's numbers."""

from functools import cache, cached_property
from itertools import accumulate, pairwise, product

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose

import bayesfd as bf

x, y = sp.symbols("x y")

# Identities are proved for all knot gaps; these values are for the comparison with the library.
GAPS = sp.symbols("h:3", positive=True)
GAP_VALUES = dict(zip(GAPS, sp.sympify(["2/3", "7/5", "1/4"]), strict=True))


def piece_at(piecewise, position):
    return next(piece for piece, where in piecewise.args if where.xreplace({x: position}))


def combine(polynomials, weights):
    terms = (p * sp.Poly(w, x, field=True) for p, w in zip(polynomials, weights, strict=True) if w)
    return sum(terms, sp.Poly(0, x))


def integrate(pieces, cells):
    primitives = [piece.integrate() for piece in pieces]
    return sp.cancel(
        sum(p.eval(b) - p.eval(a) for p, (a, b) in zip(primitives, cells, strict=True))
    )


def products(table, cells):
    """The matrix of ∫ uᵢ uⱼ dx for the columns u of a table of pieces."""

    @cache
    def entry(i, j):
        return integrate([row[i] * row[j] for row in table], cells)

    size = len(table[0])
    return sp.Matrix(size, size, lambda i, j: entry(min(i, j), max(i, j)))


def floats(exact):
    return np.array(sp.Matrix(exact).xreplace(GAP_VALUES).tolist(), dtype=float)


def assert_matches(computed, exact):
    expected = floats(exact).reshape(np.shape(computed))
    assert_allclose(computed, expected, rtol=0, atol=1e-12 * np.abs(expected).max())


class Exact:
    """What the two exact spaces share. Functions are tables of polynomials, a row per cell."""

    def __init__(self, knots, degree):
        self.knots = tuple(sp.sympify(knots.split()) if isinstance(knots, str) else knots)
        self.k, self.g = degree, len(self.knots) - 2
        self.cells = list(pairwise(self.knots))
        self.a, self.b = self.knots[0], self.knots[-1]

    def __repr__(self):
        kind = "-symbolic" if self.b.free_symbols else ""
        return f"{type(self).__name__}-g{self.g}-k{self.k}{kind}"

    @cached_property
    def bsplines(self):
        """SymPy's Bᵢ of degree d, for i = −d … g, under the key d."""
        # One knot vector for all degrees lets SymPy reuse the lower steps of its recursion.
        top = self.k + isinstance(self, Open)
        knots = tuple(self.knot(i) for i in range(-top, self.g + top + 2))
        tables = {}
        for d in range(top + 1):
            splines = [sp.bspline_basis(d, knots, top + i, x) for i in range(-d, self.g + 1)]
            tables[d] = [
                [sp.Poly(piece_at(spline, (a + b) / 2), x, field=True) for spline in splines]
                for a, b in self.cells
            ]
        return tables

    @property
    def C(self):
        return self.bsplines[self.k]

    def S(self, order):
        """Dₗ Lₗ … D₁ L₁."""
        S = sp.eye(self.g + self.k + 1)
        for j in range(1, order + 1):
            indices, steps = range(j - self.k, self.g + 1), self.k + 1 - j
            D = sp.diag(*(steps / (self.knot(i + steps) - self.knot(i)) for i in indices))
            L = sp.Matrix(len(indices), len(indices) + 1, lambda r, c: (c == r + 1) - (c == r))
            S = D * L * S
        return S

    def points(self):
        """Pairs of a cell's number and a position in it. A knot is in the cell on its right."""
        shares = sp.sympify(["0", "2/7", "9/10"])
        return [(c, a + t * (b - a)) for c, (a, b) in enumerate(self.cells) for t in shares]

    def positions(self):
        return floats([at for _, at in self.points()]).ravel()

    def values(self, table):
        return [[piece.eval(at) for piece in table[cell]] for cell, at in self.points()]

    def coefficients(self, seed=0):
        numerators = np.random.default_rng(seed).permutation(np.r_[-9:0, 1:10])[: self.space.dim]
        return [sp.Rational(int(n), 7) for n in numerators]

    def piece(self, coefficients, position):
        cell = next(c for c, (_, end) in enumerate(self.cells) if position < end)
        return combine(self.basis[cell], coefficients)

    def function(self, coefficients):
        return bf.ClrFunction(self.space, np.array(coefficients, dtype=float))


class Periodic(Exact):
    @cached_property
    def space(self):
        return bf.PeriodicZeroSplineSpace(floats(self.knots).ravel(), self.k)

    def knot(self, i):
        if i < 0:
            return self.knot(self.g + 1 + i) - self.b + self.a
        if i > self.g + 1:
            return self.knot(i - self.g - 1) + self.b - self.a
        return self.knots[i]

    @cached_property
    def K(self):
        """The paper's b₋ᵢ = b_{g+1−i}: each row past the first g + 1 repeats an earlier one."""
        rows = sp.eye(self.g + 1).tolist()
        for i in range(self.k):
            rows.append(rows[i])
        return sp.Matrix(rows)

    @cached_property
    def supports(self):
        indices = range(-self.k, self.g - self.k + 1)
        return [self.knot(i + self.k + 1) - self.knot(i) for i in indices]

    @cached_property
    def P(self):
        last = -sp.Matrix([self.supports[:-1]]) / (self.b - self.knot(self.g - self.k))
        return sp.eye(self.g).col_join(last)

    @cached_property
    def U(self):
        return self.K * self.P

    @cached_property
    def basis(self):
        return [[combine(row, column) for column in self.U.T.tolist()] for row in self.C]


class Open(Exact):
    @cached_property
    def space(self):
        return bf.ZeroSplineSpace(floats(self.knots).ravel(), self.k)

    def knot(self, i):
        return self.knots[min(max(i, 0), self.g + 1)]

    @cached_property
    def U(self):
        """The step from degree k + 1 to its derivative, without the two B-splines at the ends."""
        return Open(self.knots, self.k + 1).S(1)[:, 1:-1]

    @cached_property
    def basis(self):
        """ZB-splines by their definition, which does not involve U."""
        return [[piece.diff() for piece in row[1:-1]] for row in self.bsplines[self.k + 1]]


UNEVEN = "-1/3 1/5 1/2 7/4 2 10/3"
LINEAR, QUADRATIC = Periodic(UNEVEN, 1), Periodic(UNEVEN, 2)
CUBIC, QUARTIC = Periodic("1/2 4/3 3/2 11/5 3", 3), Periodic("-1/3 5/2 10/3", 4)
OPEN_LINEAR, OPEN_CUBIC = Open(UNEVEN, 1), Open("-1/3 2/3 1 10/3", 3)
RATIONAL = [LINEAR, QUADRATIC, CUBIC, QUARTIC, OPEN_LINEAR, OPEN_CUBIC, Open("1/2 3", 5)]
FREE_KNOTS = tuple(accumulate(GAPS, initial=sp.S.Zero))
SYMBOLIC = [Periodic(FREE_KNOTS, 1), Periodic(FREE_KNOTS[:3], 2), Open(FREE_KNOTS[:3], 1)]

every_space = pytest.mark.parametrize("exact", RATIONAL + SYMBOLIC, ids=repr)
rational_space = pytest.mark.parametrize("exact", RATIONAL, ids=repr)
periodic_space = pytest.mark.parametrize(
    "exact", [exact for exact in RATIONAL + SYMBOLIC if isinstance(exact, Periodic)], ids=repr
)


@periodic_space
def test_K_and_P_are_the_papers(exact):
    assert_matches(exact.space.K, exact.K)
    assert_matches(exact.space.P, exact.P)


@periodic_space
def test_the_integral_of_a_periodic_spline_has_the_closed_form(exact):
    # The formula is linear in b̃, so it is enough that it holds for each column of C K.
    integrals = [
        integrate([combine(row, column) for row in exact.C], exact.cells)
        for column in exact.K.T.tolist()
    ]
    assert integrals == [sp.cancel(support / (exact.k + 1)) for support in exact.supports]
    assert_matches(exact.space.P[-1], [-value / integrals[-1] for value in integrals[:-1]])


@every_space
def test_collocation_is_the_exact_basis(exact):
    assert_matches(exact.space.collocation(exact.positions()), exact.values(exact.basis))


@every_space
def test_every_basis_function_integrates_to_zero(exact):
    before = [0] * exact.space.dim
    expected = []
    for row, (a, b) in zip(exact.basis, exact.cells, strict=True):
        for end in ((2 * a + b) / 3, b):
            expected.append(
                [s + integrate([p], [(a, end)]) for s, p in zip(before, row, strict=True)]
            )
        before = expected[-1]
    assert [sp.cancel(total) for total in before] == [0] * exact.space.dim

    ends = floats([[(2 * a + b) / 3, b] for a, b in exact.cells]).ravel()
    assert_matches(exact.space.basis.integral(exact.space.knots[0], ends).T, expected)


@periodic_space
def test_every_column_of_CKP_is_periodic_in_derivatives_below_the_degree(exact):
    # Evaluation wraps b round to a, so only the unwrapped spline can show a break at the seam.
    spline, (a, b) = exact.space.basis.to_scipy(), exact.space.knots[[0, -1]]
    for order in range(exact.k + 1):
        first = [sp.cancel(piece.diff((x, order)).eval(exact.a)) for piece in exact.basis[0]]
        last = [sp.cancel(piece.diff((x, order)).eval(exact.b)) for piece in exact.basis[-1]]
        assert (first == last) is (order < exact.k)
        scale = np.abs(floats(exact.S(order) * exact.U)).max()
        for end, expected in ((a, first), (b, last)):
            computed = spline(end, order, extrapolate=True)
            assert_allclose(computed, floats(expected).ravel(), rtol=0, atol=1e-12 * scale)


@every_space
def test_derivatives_are_lower_degree_splines_with_coefficients_S_U(exact):
    for order in range(exact.k + 1):
        columns = (exact.S(order) * exact.U).T.tolist()
        by_S = [
            [combine(row, column) for column in columns] for row in exact.bsplines[exact.k - order]
        ]
        for row, pieces in zip(by_S, exact.basis, strict=True):
            assert all((p - q.diff((x, order))).is_zero for p, q in zip(row, pieces, strict=True))
        computed = exact.space.basis.derivative(exact.positions(), order)
        assert_matches(computed.T, exact.values(by_S))


@every_space
def test_roughness_is_Ut_St_M_S_U(exact):
    for order in range(1, exact.k + 1):
        SU, M = exact.S(order) * exact.U, products(exact.bsplines[exact.k - order], exact.cells)
        assert_matches(exact.space.roughness(order), SU.T * M * SU)


@every_space
def test_the_gram_matrix_holds_the_integrals_of_products(exact):
    gram, basis = products(exact.basis, exact.cells), exact.space.basis
    for computed in (exact.space.gram, exact.space.roughness(0), basis @ basis):
        assert_matches(computed, gram)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (QUADRATIC, QUADRATIC),
        (CUBIC, CUBIC),
        (LINEAR, QUARTIC),
        (OPEN_CUBIC, OPEN_CUBIC),
        (OPEN_CUBIC, OPEN_LINEAR),
    ],
    ids=repr,
)
def test_the_double_integral_inner_product_is_the_clr_one(first, second):
    u, v = first.coefficients(1), second.coefficients(2)
    cells = list(pairwise(sorted({*first.knots, *second.knots})))
    clrs = [(first.piece(u, a), second.piece(v, a)) for a, _ in cells]
    single = integrate([s * t for s, t in clrs], cells)

    # The logs of the normalising constants stay unknown: they must drop out.
    logs = [
        [p.as_expr() - c for p, c in zip(pair, sp.symbols("c:2"), strict=True)] for pair in clrs
    ]
    double = 0
    for (across, here), (down, there) in product(zip(cells, logs, strict=True), repeat=2):
        f_ratio, g_ratio = (
            sp.Poly(p - q.subs(x, y), x, y) for p, q in zip(here, there, strict=True)
        )
        primitive = (f_ratio * g_ratio).integrate(x)
        double += integrate([primitive.eval(x, across[1]) - primitive.eval(x, across[0])], [down])
    assert double / (2 * (first.b - first.a)) == single

    f, g = first.function(u).inverse_clr(), second.function(v).inverse_clr()
    assert [f.inner(g), g.inner(f), f @ g] == pytest.approx([float(single)] * 3, rel=1e-12)


def assert_same_pieces(piecewise, symbol, cells, expected):
    """On each cell, compare all coefficients of the two polynomials, stretched to [0, 1]."""
    for (a, b), exact in zip(cells, expected, strict=True):
        piece = piece_at(piecewise.subs(symbol, x), (a + b) / 2)
        piece = piece.xreplace({number: sp.Rational(number) for number in piece.atoms(sp.Float)})
        stretch = sp.Poly(a + (b - a) * x, x)
        error = (sp.Poly(piece, x) - exact).compose(stretch)
        assert error.max_norm() < 1e-12 * exact.compose(stretch).max_norm()


@rational_space
def test_to_sympy_gives_the_exact_pieces(exact):
    coefficients = exact.coefficients()
    piecewise = exact.function(coefficients).to_sympy()
    assert isinstance(piecewise, sp.Piecewise)
    assert piecewise.free_symbols == {x}
    expected = [combine(row, coefficients) for row in exact.basis]
    assert_same_pieces(piecewise, x, exact.cells, expected)


@pytest.mark.parametrize("exact", [CUBIC, OPEN_CUBIC], ids=repr)
def test_to_sympy_gives_a_list_for_a_stack(exact):
    rows = [exact.coefficients(seed) for seed in (1, 2, 3)]
    for piecewise, row in zip(exact.function(rows).to_sympy(y), rows, strict=True):
        assert piecewise.free_symbols == {y}
        assert_same_pieces(piecewise, y, exact.cells, [combine(p, row) for p in exact.basis])


@pytest.mark.parametrize("exact", [LINEAR, CUBIC, QUARTIC], ids=repr)
@pytest.mark.parametrize("angle", sp.sympify(["3/8", "-23/5"]), ids=str)
def test_to_sympy_of_a_rotated_function_is_the_shifted_one(exact, angle):
    def wrap(position):
        return exact.a + (position - exact.a) % (exact.b - exact.a)

    coefficients = exact.coefficients()
    cells = list(pairwise(sorted({exact.a, exact.b, *(wrap(k + angle) for k in exact.knots)})))
    expected = [
        exact.piece(coefficients, wrap(a - angle)).shift(wrap(a - angle) - a) for a, _ in cells
    ]
    rotated = exact.function(coefficients).rotate(float(angle))
    assert_same_pieces(rotated.to_sympy(y), y, cells, expected)


@pytest.mark.parametrize("exact", [CUBIC, OPEN_CUBIC], ids=repr)
def test_to_sympy_covers_the_domain_with_its_ends_and_no_more(exact):
    coefficients = exact.coefficients()
    piecewise, (a, b) = exact.function(coefficients).to_sympy(y), exact.space.knots[[0, -1]]
    ends = [combine(exact.basis[i], coefficients).eval(exact.knots[i]) for i in (0, -1)]
    assert_matches([float(piecewise.subs(y, end)) for end in (a, b)], ends)
    assert [piecewise.subs(y, outside) for outside in (a - 0.01, b + 0.01)] == [sp.nan] * 2
