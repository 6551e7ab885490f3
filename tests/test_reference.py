"""Agreement with numbers from an independent dense evaluation of the paper's formulas."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import bayesfd as bf

PENALTIES = {f"derivative_{order}": bf.DerivativePenalty(order) for order in (1, 2)} | {
    f"difference_{order}_{on}": bf.DifferencePenalty(order, on=on)
    for order in (1, 2)
    for on in ("cyclic", "extended", "free")
}
VARIANTS = {"a": "derivative_1", "b": "derivative_2"} | {
    f"{letter}_{on}": f"difference_{order}_{on}"
    for order, letter in ((1, "c"), (2, "d"))
    for on in ("cyclic", "extended", "free")
}


def test_matrices_on_uneven_knots(smoothing_reference):
    case = smoothing_reference["uneven_knots"]
    space = bf.PeriodicZeroSplineSpace(case["knots"])
    assert_allclose(space.P, case["P"], rtol=0, atol=1e-9)
    assert_allclose(space.gram, case["gram"], rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", PENALTIES)
def test_weighted_fits_on_uneven_knots(smoothing_reference, name):
    case = smoothing_reference["uneven_knots"]
    data = case["x"], case["y"], bf.PeriodicZeroSplineSpace(case["knots"], domain=bf.Circle())
    options, expected = {"penalty": PENALTIES[name], "weights": case["weights"]}, case["fits"][name]
    fit = bf.smooth(*data, rho=0.05, **options)
    assert_allclose(fit.density.coefficients, expected["coefficients"], rtol=0, atol=1e-9)
    for quantity in ("sse", "edf", "gcv"):
        assert getattr(fit, quantity) == pytest.approx(expected[quantity], abs=1e-9)
    assert bf.smooth(*data, **options).rho == pytest.approx(expected["rho_by_gcv"], rel=1e-4)


def test_fit_on_an_interval(smoothing_reference):
    case, domain = smoothing_reference["interval"], bf.Interval(4.2, 5.8)
    histogram = bf.Histogram(case["counts"], domain)
    space = bf.ZeroSplineSpace.equispaced(inner_knots=3, domain=domain)
    fit = bf.smooth_histogram(histogram, space, penalty=bf.DerivativePenalty(2), alpha=0.99)
    assert_allclose(fit.clr()(histogram.centers), case["clr_at_centers"], rtol=0, atol=1e-9)
    for quantity in ("sse", "edf", "gcv"):
        assert getattr(fit, quantity) == pytest.approx(case[quantity], abs=1e-9)


def test_monthly_histograms(months, paper_space, study_reference):
    assert len(months) == study_reference["months"]
    assert months.counts[0].tolist() == study_reference["first_month_counts"]
    replaced = bf.smooth_histogram(months, paper_space).zeros_replaced
    assert np.count_nonzero(replaced) == study_reference["months_with_an_empty_bin"]


@pytest.mark.parametrize("variant", VARIANTS)
def test_variants_of_the_study(months, paper_space, study_reference, variant):
    fit = bf.smooth_histogram(months, paper_space, penalty=PENALTIES[VARIANTS[variant]])
    expected = study_reference["variants"][variant]
    assert fit.alpha.mean() == pytest.approx(expected["mean_alpha"], rel=1e-4)
    assert np.median(fit.rho) == pytest.approx(expected["median_rho"], rel=1e-4)
    assert fit.sse.mean() == pytest.approx(expected["mean_sse"], rel=1e-4)
    assert fit.gcv.mean() == pytest.approx(expected["mean_gcv"], rel=1e-4)
    for name, row in (("max_sse", fit.sse.argmax()), ("min_sse", fit.sse.argmin())):
        assert str(fit.labels[row]) == expected[name][0]
        assert fit.sse[row] == pytest.approx(expected[name][1], rel=1e-4)
