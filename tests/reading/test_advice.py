"""Each message that names a remedy, and the right value once that remedy is followed.

A case is a call, what its message must say, the call as the message would have it, and the result.
The advice on heaps, classes, spans, HHMM and months is followed where those are tested.
"""

import datetime as dt
import io

import astropy.units as u
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from astropy.time import Time
from numpy.testing import assert_allclose

import bayesfd as bf

COMPASS, CLOCK, YEAR = bf.Circle.compass(), bf.Circle.clock(), bf.Circle.year()
SPEED = bf.Interval(0, 30)
CYLINDER = COMPASS * SPEED
EAST = np.linspace(65, 115, 11)
TENS = np.resize([8, 9, 10], 51)
DAYS = np.arange(95, 106)
X, Y = [80, 100, 999], [5, 7, 9]
LATE = ["2024-03-01 21:00", "2024-03-02 23:00"]


def mean(values, domain=COMPASS, **options):
    return bf.Observations(values, domain, **options).mean_direction()


def hour(values, **options):
    return mean(values, CLOCK, **options)


def day(values, **options):
    return mean(values, YEAR, **options)


def fast(values, domain=SPEED, **options):
    """How many values lie from 10 on."""
    return bf.Observations(values, domain, **options).histogram([0, 10, domain.b]).counts[1]


def pairs(values, **options):
    """How many pairs are easterly and slow."""
    seen = bf.Observations(values, CYLINDER, **options)
    return seen.histogram(([0, 180, 360], [0, 10, 30])).counts[0, 0]


def column(text, **options):
    return pd.read_csv(io.StringIO(text), sep=";", **options).x


def noted(values, units):
    return xr.DataArray(values, attrs={"units": units})


def case(call, advice, followed, expected):
    return pytest.param(call, advice, followed, expected, id=advice)


# fmt: off
POSITIONS = [
    case(lambda: mean(X), "name them in missing=", lambda: mean(X, missing=999), 90),
    case(lambda: mean([440, 100]), "pass wrap=True", lambda: mean([440, 100], wrap=True), 90),
    case(lambda: mean([80, 100], bf.Circle()), "such as degrees, convert them",
         lambda: mean(np.radians([80, 100]), bf.Circle()), np.pi / 2),
    case(lambda: mean([80, 100, np.inf]), "add it to missing=",
         lambda: mean([80, 100, np.inf], missing=np.inf), 90),
    case(lambda: fast([5, 35]), "If they are real, widen the interval",
         lambda: fast([5, 35], bf.Interval(0, 40)), 1),
    case(lambda: mean([True, False, False]), "exclude= mask",
         lambda: mean([5, 80, 100], exclude=[True, False, False]), 90),
    case(lambda: mean(np.radians(EAST)), "pass np.degrees(values)",
         lambda: mean(np.degrees(np.radians(EAST))), 90),
    case(lambda: mean(TENS), "pass np.multiply(values, 10)",
         lambda: mean(np.multiply(TENS, 10)), 90),
    case(lambda: mean(["90", "VRB"]), "missing=['VRB']",
         lambda: mean(["90", "VRB"], missing=["VRB"]), 90),
    case(lambda: mean(["NO", "SO"]), "translate others",
         lambda: mean(pd.Series(["NO", "SO"]).replace({"NO": "NE", "SO": "SE"})), 90),
    case(lambda: mean(["NE", "SE"], bf.Circle()), "need bf.Circle.compass()",
         lambda: mean(["NE", "SE"], bf.Circle.compass()), 90),
    case(lambda: fast(["5 kt", "12 kt"]), ".str.removesuffix(' kt')",
         lambda: fast(pd.Series(["5 kt", "12 kt"]).str.removesuffix(" kt")), 1),
    case(lambda: fast(["12", "Calm", "M"]), "replace it by 0. If they stand for no observation, "
         "name them, as in missing=['M'].",
         lambda: bf.Observations(["12", 0, "M"], SPEED, missing=["M"]).count, 2),
    case(lambda: fast(column("x\n1,234"), bf.Interval(0, 5000)), "decimal=','",
         lambda: fast(column("x\n1,234", decimal=","), bf.Interval(0, 5000)), 0),
    case(lambda: fast(column("x\n1,234"), bf.Interval(0, 5000)), "thousands=','",
         lambda: fast(column("x\n1,234", thousands=","), bf.Interval(0, 5000)), 1),
]
TIMES = [
    case(lambda: mean(pd.to_datetime(LATE)), "Use bf.Circle.clock()",
         lambda: hour(pd.to_datetime(LATE)), 22),
    case(lambda: mean(["21:00"]), "need bf.Circle.clock()", lambda: hour(["21:00"]), 21),
    case(lambda: day([dt.time(21)]), "use bf.Circle.clock()", lambda: hour([dt.time(21)]), 21),
    case(lambda: hour([dt.date(2024, 3, 1)]), "on bf.Circle.year()",
         lambda: day([dt.date(2024, 3, 1)]), 59.5),
    case(lambda: hour(["01/03/2024 21:00"]), "pd.to_datetime(values, format=...)",
         lambda: hour(pd.to_datetime(["01/03/2024 21:00"], format="%d/%m/%Y %H:%M")), 21),
    case(lambda: hour(["0930"]), "write them with a colon", lambda: hour(["09:30"]), 9.5),
    case(lambda: hour([75_600]), "np.divide(values, 3600)",
         lambda: hour(np.divide([75_600], 3600)), 21),
    case(lambda: hour(EAST / 37), "pd.to_timedelta(values, 'h')",
         lambda: hour(pd.to_timedelta(EAST / 37, "h")), 90 / 37),
    case(lambda: hour(pd.to_datetime(LATE).normalize()), "Pass the column that holds the time",
         lambda: hour(pd.to_datetime(LATE).time), 22),
    case(lambda: day(["01/03/2024"]), "for other forms use pd.to_datetime(values, format=...)",
         lambda: day(pd.to_datetime(["01/03/2024"], format="%d/%m/%Y")), 59.5),
    case(lambda: day([20240301]), "pd.to_datetime(values.astype(str), format='%Y%m%d')",
         lambda: day(pd.to_datetime(np.array([20240301]).astype(str), format="%Y%m%d")), 59.5),
    case(lambda: day([45352]), "pd.to_datetime(values, unit='D', origin='1899-12-30')",
         lambda: day(pd.to_datetime([45352], unit="D", origin="1899-12-30")), 59.5),
    case(lambda: day([1709294400]), "pd.to_datetime and its format= or unit=",
         lambda: day(pd.to_datetime([1709294400], unit="s")), 59.5),
    case(lambda: day(np.array(["2024"], "M8[Y]")), "years belong in by=",
         lambda: day(["2024-03-01"], by=np.array(["2024"], "M8[Y]")), [59.5]),
    case(lambda: day(DAYS), "values - 0.5 with resolution=1 and wrap=True",
         lambda: day(DAYS - 0.5, resolution=1, wrap=True), day(["2023-04-10"])),
    case(lambda: day(DAYS - 1), "add 0.5 instead", lambda: day(DAYS - 1 + 0.5), 99.5),
    case(lambda: day([3] * 10), "names such as 'Jan'", lambda: day(["Mar"] * 10), 74.5),
    case(lambda: hour(Time(LATE)), ".to_datetime(zone)",
         lambda: hour(Time(LATE).to_datetime(dt.timezone(dt.timedelta(hours=1)))), 23),
]
COMPANIONS = [
    case(lambda: mean([[80, 100], [10, 30]]), "to form groups, use by=",
         lambda: mean([80, 100, 10, 30], by=[0, 0, 1, 1]), [90, 20]),
    case(lambda: mean([80, 100], by="site"), "Pass the column itself",
         lambda: mean([80, 100], by=["a", "b"]), [80, 100]),
    case(lambda: mean(pd.Series([80, 100]), by=pd.Series(["b", "a"], [7, 8])), ".to_numpy()",
         lambda: mean(pd.Series([80, 100]), by=pd.Series(["b", "a"], [7, 8]).to_numpy()),
         [100, 80]),
    case(lambda: mean(X, exclude=[999] * 3), "Write a condition",
         lambda: mean(X, exclude=np.equal(X, 999)), 90),
    case(lambda: mean(X, missing=np.equal(X, 999)), "use exclude=",
         lambda: mean(X, exclude=np.equal(X, 999)), 90),
    case(lambda: mean(X * u.deg, missing=999 * u.deg), "Give the plain numbers",
         lambda: mean(X * u.deg, missing=999), 90),
    case(lambda: mean([80, 100], weights=[0, 0]), "Give at least one a positive weight",
         lambda: mean([80, 100], weights=[0, 1]), 100),
    case(lambda: mean([80, 100], weights=[999, 1], missing=999), "those rows out with exclude=",
         lambda: mean([80, 100], weights=[999, 1], missing=999, exclude=[True, False]), 100),
    case(lambda: mean([1.5], bf.Circle(), resolution=10), "Give it in the domain's unit",
         lambda: mean([1.5], bf.Circle(), resolution=np.radians(10)), 1.5),
    case(lambda: mean([80, 100], time=[1, np.inf]), "Write a missing one as NaN",
         lambda: mean([80, 100], time=[1, np.nan]), 80),
    case(lambda: mean([80, 100], time=[LATE[0] + "Z", LATE[1]]), "Write the zone in all",
         lambda: mean([80, 100], time=[time + "Z" for time in LATE]), 90),
    case(lambda: mean([90], time=["01/03/2024 21:00"]), "format='%d/%m/%Y %H:%M'",
         lambda: mean([90], time=pd.to_datetime(["01/03/2024 21:00"], format="%d/%m/%Y %H:%M")),
         90),
]
TWO_VARIABLES = [
    case(lambda: pairs(X), "Pass the tuple (x, y)", lambda: pairs((X[:2], Y[:2])), 2),
    case(lambda: pairs([[80, 5], [100, 7]]), "records as an array of shape (n, 2)",
         lambda: pairs(np.array([[80, 5], [100, 7]])), 2),
    case(lambda: pairs((X, Y), missing=999), 'missing={"x": [0, 990], "y": 99}',
         lambda: pairs((X, Y), missing={"x": 999}), 2),
    case(lambda: mean(X, missing={"x": 999}), "one takes a list of codes",
         lambda: mean(X, missing=[999]), 90),
    case(lambda: pairs(([0], [5]), resolution=10), "resolution=(10, None)",
         lambda: pairs(([0], [5]), resolution=(10, None)), 0.5),
    case(lambda: pairs((np.r_[EAST + 0.1 * EAST**0.5, np.zeros(11)], np.ones(22))),
         "missing={'x': 0}",
         lambda: pairs((np.r_[EAST, np.zeros(11)], np.ones(22)), missing={"x": 0}), 11),
]
OTHER_LIBRARIES = [
    case(lambda: mean([90] * u.m), ".to_value(unit)",
         lambda: mean(([90] * u.m).to_value(u.m)), 90),
    case(lambda: mean([80 * u.deg, 1 * u.rad]), "Convert all to one of them",
         lambda: mean([80 * u.deg, (1 * u.rad).to(u.deg)]), 40 + 90 / np.pi),
    case(lambda: mean(np.array([90 * u.deg, None], object)), "Give plain numbers",
         lambda: mean(np.array([90, None], object)), 90),
    case(lambda: mean(noted(EAST, "radians")), "pass np.asarray(values)",
         lambda: mean(np.asarray(noted(EAST, "radians"))), 90),
    case(lambda: mean(noted([7.0], "radians")), "multiply that by 57.2957795131",
         lambda: mean(np.asarray(noted([7.0], "radians")) * 57.2957795131, wrap=True),
         np.degrees(7) - 360),
    case(lambda: mean(xr.Dataset({"d": ("i", EAST)})), "Pick one of its variables",
         lambda: mean(xr.Dataset({"d": ("i", EAST)}).d), 90),
    case(lambda: mean([1j]), "Convert it to real numbers",
         lambda: mean(np.angle([1j], deg=True)), 90),
]

F = bf.Density.von_mises(bf.FourierSpace(1, domain=COMPASS), [80, 100], 1)
AB, DAILY = F.with_labels(["a", "b"]), F.with_labels(pd.date_range("2024-03-01", periods=2))
PARTS, BA = F.with_labels([("a", 1, 2), ("b", 1, 2)]), pd.Series([1.0, 0], ["b", "a"])
GAP = bf.Observations([90, None], COMPASS, by=["a", "b"])
HOURS = np.repeat(np.arange(24), 1 + np.arange(24) % 2)


def middle(ys, weights):
    return bf.mean(ys, weights).mean_direction()


STACKS = [
    case(lambda: F[0].with_labels(["a"]), "bf.stack([item], labels=[...])",
         lambda: bf.stack([F[0]], labels=["a"]).sel("a").mean_direction(), 80),
    case(lambda: F.with_labels([["a", 1], ["b", 1]]), "Give a list, an array",
         lambda: F.with_labels([("a", 1), ("b", 1)]).sel(("b", 1)).mean_direction(), 100),
    case(lambda: F.with_labels(np.eye(2)), "a label of several parts is a tuple",
         lambda: F.with_labels(map(tuple, np.eye(2))).sel((0, 1)).mean_direction(), 100),
    case(lambda: DAILY.sel(pd.Period("2024-03")), "with a mask on .labels",
         lambda: DAILY[pd.Index(DAILY.labels).month == 3].mean_direction(), [80, 100]),
    case(lambda: PARTS.sel(("b", ..., ..., ...)), "a single ... may stand for several",
         lambda: PARTS.sel(("b", ...)).mean_direction(), [100]),
    case(lambda: middle(F, BA), "Give it some with .with_labels(...)",
         lambda: middle(F.with_labels(["a", "b"]), BA), 100),
    case(lambda: middle(F, BA), ".reset_index(drop=True)",
         lambda: middle(F, BA.reset_index(drop=True)), 80),
    case(lambda: middle(AB, BA.rename(str.upper)), "Index it by the stack's labels",
         lambda: middle(AB, BA), 100),
    case(lambda: middle(AB, [1, 2, 3]), "one per item", lambda: middle(AB, [0, 1]), 100),
    case(GAP.kde, "o[o.count > 0]", lambda: GAP[GAP.count > 0].mean_direction(), [90]),
    case(lambda: GAP[0].kde(), "pass kappa= to choose", lambda: GAP[0].kde(kappa=0)(5), 1 / 360),
    case(lambda: bf.Observations(HOURS, CLOCK).histogram(24), "Pass resolution=1 ",
         lambda: bf.Observations(HOURS, CLOCK, resolution=1).histogram(24).counts, [1.5] * 24),
    case(lambda: bf.Observations(HOURS, CLOCK).histogram(24), "add half a step",
         lambda: bf.Observations(HOURS + 0.5, CLOCK).histogram(24).counts, [1, 2] * 12),
    case(lambda: bf.Observations(HOURS, CLOCK).histogram(24), "use bins=None",
         lambda: bf.Observations(HOURS, CLOCK).histogram(None).counts, [1, 2] * 12),
]
# fmt: on


@pytest.mark.filterwarnings("error", "ignore:The record .* is too short")
@pytest.mark.parametrize(
    ("call", "advice", "followed", "expected"),
    [*POSITIONS, *TIMES, *COMPANIONS, *TWO_VARIABLES, *OTHER_LIBRARIES, *STACKS],
)
def test_advice_works(call, advice, followed, expected):
    with pytest.raises((ValueError, TypeError, bf.DataWarning)) as caught:
        call()
    assert advice in str(caught.value)
    assert_allclose(followed(), expected, rtol=1e-9)


def test_a_stack_of_pairs_is_drawn_as_its_message_says():
    seen = bf.Observations((X[:2], Y[:2]), CYLINDER, by=["a", "b"])
    with pytest.raises(ValueError, match=r"\.sel\(label\).*bf\.panels\(items\)"):
        seen.plot()
    assert seen.sel("b").plot().has_data()
    assert sum(ax.has_data() for ax in np.ravel(bf.panels(seen))) == 2


def test_arguments_in_two_orders_are_sorted_as_their_message_says():
    a, b = pd.Series([0, 90], ["p", "q"]), pd.Series([180, 90], ["q", "p"])
    with pytest.raises(ValueError, match="Sort both by it"):
        F[0].probability(a, b)
    assert_allclose(F[0].probability(a, b.sort_index()), np.diff(F[0].cdf([0, 90, 180])))
