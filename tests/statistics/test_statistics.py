import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose

import bayesfd as bf

QUARTERS = np.arange(4) * np.pi / 2
OPEN = bf.ZeroSplineSpace([0, 1, 1.5, 4, 6])
RNG = np.random.default_rng(0)
ZS = bf.ClrFunction(OPEN, RNG.normal(size=(12, 6)), labels=list("abcdefghijkl"))
U, V = RNG.normal(size=(2, 12))
SITE = np.array(list("qprrqpqprqpp"))


def close(found, expected):
    assert_allclose(found, expected, rtol=1e-4)


def test_mean_std_and_components_match_the_reference(ys, study_reference):
    close(bf.mean(ys).clr()(QUARTERS), study_reference["mean_clr_at"])
    close(bf.mean(ys)(QUARTERS), study_reference["mean_density_at"])
    close(bf.std(ys)(QUARTERS), study_reference["std_at"])
    close(bf.pca(ys, 4).variances, study_reference["pca_variances"])


@pytest.mark.parametrize("name", ["time", "speed"])
def test_regressions_match_the_reference(ys, wind, study_reference, name):
    speed = pd.Series(wind.speed).groupby(pd.DatetimeIndex(wind.time).to_period("M")).mean()
    model = bf.regress(ys, {name: speed[::-1] if name == "speed" else np.arange(1, 121)})
    expected = study_reference[f"regression_on_{name}"]
    close(model.coefficients.sel("intercept").clr()(QUARTERS), expected["intercept_clr_at"])
    close(model.coefficients.sel(name).clr()(QUARTERS), expected["slope_clr_at"])
    close(model.r_squared, expected["r_squared"])


@pytest.mark.parametrize("count", [3, 50_000])
def test_spread_is_that_of_the_values(count):
    zs = bf.ClrFunction(OPEN, 1e3 + np.random.default_rng(1).normal(size=(count, 6)))
    values, weights = zs(QUARTERS), np.arange(count)
    assert_allclose(bf.mean(zs, weights)(QUARTERS), np.average(values, 0, weights))
    assert_allclose(bf.variance(zs)(QUARTERS), values.var(axis=0))
    assert_allclose(bf.std(zs, ddof=1)(QUARTERS), values.std(axis=0, ddof=1))
    assert_allclose(bf.covariance(zs, 1)(QUARTERS[:, None], QUARTERS), np.cov(values.T))
    assert bf.covariance(zs)(2, 2) == pytest.approx(bf.variance(zs)(2))


def test_components_match_those_of_the_values_on_a_fine_grid():
    x = (np.arange(6000) + 0.5) / 1000
    values, found = ZS(x), bf.pca(ZS)
    _, deviations, axes = np.linalg.svd(values - values.mean(axis=0), full_matrices=False)
    assert_allclose(found.variances, deviations[:6] ** 2 / 12 / 1000, rtol=1e-4)
    assert_allclose(np.abs(found.components(x)), np.abs(axes[:6]) * 1000**0.5, atol=1e-4)
    assert (found.components(x).max(axis=1) > -found.components(x).min(axis=1)).all()
    assert_allclose(np.cov(found.scores.T, ddof=0), np.diag(found.variances), atol=1e-12)
    assert_allclose(bf.pca(ZS, 2).variance_ratios, found.variances[:2] / found.variances.sum())
    assert bf.pca(-ZS[::-1]).components.isclose(found.components).all()


def test_scores_and_reconstruction():
    found = bf.pca(ZS.inverse_clr())
    assert found.reconstruct(found.scores).isclose(ZS.inverse_clr()).all()
    lost = found.reconstruct(found.scores[:, :2]).distance(ZS.inverse_clr())
    assert np.mean(lost**2) == pytest.approx(found.variances[2:].sum())
    finer = bf.ZeroSplineSpace([0, 1, 1.5, 2, 4, 6]).project(ZS[3].inverse_clr())
    assert_allclose(found.transform(finer), found.scores[3])


def test_regression_is_least_squares_on_dummy_columns():
    model = bf.regress(ZS, {"u": U, "site": SITE})
    design = np.column_stack([np.ones(12), U, SITE == "q", SITE == "r"])
    assert model.coefficients.labels.tolist() == ["intercept", "u", "site[q]", "site[r]"]
    assert_allclose(
        model.coefficients.coefficients, np.linalg.lstsq(design, ZS.coefficients, rcond=None)[0]
    )
    assert (design @ model.coefficients).isclose(model.fitted).all()
    assert (model.fitted + model.residuals).isclose(ZS).all()
    assert model.predict({"site": SITE[0], "extra": 1, "u": U[0]}).isclose(model.fitted[0])
    assert model.predict({"u": U[2:4], "site": "r"}).isclose(model.fitted[2:4]).all()


def test_arrays_frames_and_mappings_give_one_model():
    expected, columns = bf.regress(ZS, np.column_stack([U, V])), {"u": U, "v": V}
    shuffled = pd.DataFrame(columns, index=ZS.labels).sample(frac=1, random_state=0)
    shuffled.loc["unused"] = np.nan
    for covariates in (columns, pd.DataFrame(columns), pl.DataFrame(columns), shuffled):
        model = bf.regress(ZS, covariates)
        assert model.fitted.isclose(expected.fitted).all()
    assert (
        model.predict(shuffled[:2][["v", "u"]]).isclose(model.fitted.sel(shuffled.index[:2])).all()
    )
    assert expected.predict([U[4], V[4]]).isclose(expected.fitted[4])
    assert bf.regress(ZS, U).predict([0, 1, 2]).shape == (3,)


def test_a_categorical_keeps_its_baseline():
    sizes = pd.Series(pd.Categorical([30, 10, 20] * 4, [30, 20, 10, 0]), name="size")
    assert bf.regress(ZS, sizes).coefficients.labels.tolist() == [
        "intercept",
        "size[20]",
        "size[10]",
    ]


def test_a_unix_time_is_as_good_as_a_small_number():
    steps = np.arange(12)
    small, large = (bf.regress(ZS, {"t": t, "u": 1e-9 * U}) for t in (steps, 1.7e9 + steps))
    assert large.coefficients[1:].isclose(small.coefficients[1:], rtol=1e-12, atol=0).all()
    assert large.predict({"t": 1.7e9, "u": 0}).isclose(small.coefficients[0], rtol=1e-12, atol=0)


def test_the_summary_is_a_table_and_escapes_names():
    model = pickle.loads(pickle.dumps(bf.regress(ZS, {"<b>$5_a$": U, "site": SITE})))
    table, lost = model.summary(), model.r_squared - bf.regress(ZS, U).r_squared
    site = next(line for line in str(table).splitlines() if line.startswith("site"))
    assert site.split() == ["site", "2", f"{model.test('site').statistic:.4g}", f"{lost:.4f}"]
    assert repr(table) == str(table)
    assert pickle.loads(pickle.dumps(table))._repr_html_() == table._repr_html_()
    assert "&lt;b&gt;<span>$</span>5_a" in table._repr_html_()


MODEL = bf.regress(ZS, {"u": U, "site": SITE})


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: bf.regress(ZS, {"u": U, "k": np.full(12, 0.1)}), "'k' is constant"),
        (lambda: bf.regress(ZS, {"k": ["a"] * 12}), "'k' is constant"),
        (lambda: bf.regress(ZS, {"u": U, "v": V, "w": U - 2 * V + 1}), "'w' is collinear"),
        (lambda: bf.regress(ZS, {"u": U, "w": 1e9 + U}), "'w' is collinear"),
        (lambda: bf.regress(ZS, {"u": np.r_[U[1:], np.nan]}), "'u' is missing.*position 11"),
        (lambda: bf.regress(ZS, np.column_stack([U, np.r_[np.inf, V[1:]]])), "'x2' holds inf"),
        (lambda: bf.regress(ZS, {"u": U[:5]}), r"'u' has shape \(5,\).*12 items"),
        (lambda: bf.regress(ZS, {"u": U.astype(str)}), "'u' has a different text"),
        (lambda: bf.regress(ZS, {"intercept": U}), "Rename"),
        (lambda: bf.regress(ZS, pd.DataFrame({"u": U})[::-1]), "lacks the stack's label 'a'"),
        (lambda: bf.regress(ZS.with_labels(None), pd.Series(U)[::-1]), "no labels"),
        (lambda: bf.regress(ZS[:2], {"u": U[:2], "v": V[:2]}), "2 items cannot determine 3"),
        (lambda: bf.regress(ZS[:2], U[:2]).bootstrap(), "more items"),
        (lambda: bf.pca(np.ones(5) * ZS[0]), "are equal"),
        (lambda: bf.pca(ZS, 7), "from 1 to 6, got 7"),
        (lambda: bf.variance(ZS[:1], ddof=1), "ddof"),
        (lambda: MODEL.predict({"u": 1}), "lack 'site'"),
        (lambda: MODEL.predict({"u": 1, "site": "z"}), "no level 'z'.*p, q, r"),
        (lambda: MODEL.predict({"u": [1, 2], "site": ["p"] * 3}), "one length"),
        (lambda: MODEL.test("intercept"), "band"),
        (lambda: MODEL.test("w"), "no term 'w'.*'u'"),
        (lambda: MODEL.test("u", block=7), "from 1 to 6, got 7"),
        (lambda: MODEL.bootstrap(method="pairs"), "'pairs'.*'wild'"),
        (lambda: MODEL.bootstrap().band("site"), r"'site\[q\]'"),
        (lambda: MODEL.bootstrap().band("u", 95), r"0\.95"),
        (lambda: MODEL.bootstrap(10).band("u"), "at least 19"),
        (lambda: bf.regress(ZS, {"g": ["a"] * 11 + ["b"]}).bootstrap(method="wild"), "position 11"),
    ],
)
def test_bad_input_is_shown_with_a_remedy(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_a_row_of_a_frame_is_matched_by_name(ys):
    frame = pd.DataFrame({"x": np.arange(120.0), "u": np.arange(120) % 7})
    model = bf.regress(ys, frame)
    assert model.predict(frame.iloc[9]).isclose(model.fitted[9])
    assert model.predict(pd.Series({"u": 2, "x": 9})).isclose(model.fitted[9])
    assert bf.regress(ys, frame.x).predict(frame.iloc[9]).shape == ()
    with pytest.raises(ValueError, match="lack 'x', 'u'"):
        model.predict(pd.Series({"a": 1, "b": 0}))


def test_a_filtered_range_index_is_not_matched_to_dates(ys):
    with pytest.raises(ValueError, match=r"lacks the stack's label .*reset_index"):
        bf.regress(ys[3:], pd.DataFrame({"x": np.arange(120)}).iloc[3:])


def test_numbers_that_came_as_text_are_doubted(ys):
    with pytest.warns(bf.DataWarning, match="'speed' is text"):
        bf.regress(ys, {"speed": ["3.4", "3.5", "4"] * 40})


def test_named_scores_meet_their_components():
    modes = bf.pca(ZS, 3)
    named, expected = {"PC2": [2.0], "PC1": [1.0]}, modes.reconstruct([[1, 2]])
    for table in (pd.DataFrame(named), pl.DataFrame(named), pd.DataFrame([[1, 2]])):
        assert modes.reconstruct(table).isclose(expected).all()
    assert modes.reconstruct(pd.DataFrame(named).iloc[0]).isclose(expected[0])
    assert modes.reconstruct(pl.DataFrame({"PC2": [2.0]}))[0].isclose(modes.reconstruct([0, 2]))
    for columns in (["PC0", "PC1"], ["PC1", "PC1"]):
        with pytest.warns(bf.DataWarning, match="only in part"):
            assert modes.reconstruct(pd.DataFrame([[1, 2]], columns=columns)) == expected


def test_months_are_not_silently_taken_for_a_row_of_waves():
    waves = bf.FourierSpace(2, domain=bf.Circle(12))
    model = bf.regress(ZS, {"u": 100 + U, "season": waves.collocation(np.arange(12))})
    with pytest.warns(bf.DataWarning, match=r"season\[2\] = 4 was fitted on -1 … 1.*collocation"):
        flat = model.predict({"u": 100, "season": [1, 4, 7, 10]})
    assert model.predict({"u": 100, "season": [[1, 4, 7, 10]]})[0] == flat
    row = waves.collocation(3)[0]
    assert model.predict({"u": 100 + U[3], "season": row}).isclose(model.fitted[3])
