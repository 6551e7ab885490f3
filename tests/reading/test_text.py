import datetime as dt
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import bayesfd as bf
from bayesfd.columns.column import read_column
from bayesfd.reading.times import read_times

COMPASS, CLOCK = bf.Circle.compass(), bf.Circle.clock()
EVENING = np.random.default_rng(0).uniform(18, 22, 12)


def positions(values, domain, **options):
    return bf.Observations(values, domain, by=range(len(values)), **options).mean_direction()


def test_axial_data_keep_their_degrees():
    for circle, degree in ((bf.Circle(180), 1), (bf.Circle(np.pi), np.pi / 180)):
        mean = bf.Observations(["170°", "10°", "20°"], circle).mean_direction()
        assert mean / degree == pytest.approx(6.8285, abs=5e-5)
    assert_allclose(positions(["190°"], bf.Circle(180), wrap=True), 10)
    assert_allclose(positions(["90°"], bf.Circle(400)), 100)


@pytest.mark.parametrize(
    ("text", "domain", "expected"),
    [
        *((text, CLOCK, 12.5) for text in ("12h30", "12 h 30", "12H30min", "12.30 pm", "12:30h")),
        *(
            (f"2024-03-01{time}", CLOCK, 9.5)
            for time in (" 9:30", " 09.30", "T0930", "T093000Z", " 9:30 AM", " 09:30:00,0 +0100")
        ),
        ("2024-03-01 24:00", CLOCK, 0),
        ("0930 UTC", CLOCK, 9.5),
        ("21Z", CLOCK, 21),
        ("2024-03-01T09", CLOCK, 9),
        ("2008/01/23 09:54", CLOCK, 9.9),
        ("2024:03:01 09:30:00", CLOCK, 9.5),
        ("12°30'", COMPASS, 12.5),
        ("-0° 30′ 36″", COMPASS, 359.49),
        ("N.E.", COMPASS, 45),
    ],
)
def test_spellings(text, domain, expected):
    assert_allclose(positions([text], domain), expected, atol=1e-12)


@pytest.mark.parametrize(
    "text",
    ["2024-02-30 09:30", "2024-03-01 24:30", "2024-03-01 09.5", "2024-03-01 9:30.15", "9.30h"],
)
def test_times_that_are_impossible_or_ambiguous_are_refused(text):
    with pytest.raises(ValueError, match="Cannot read"):
        bf.Observations([text], CLOCK)


def test_a_code_matches_every_spelling():
    for code in (0, "0", "0°", "000º (N)"):
        assert bf.Observations(["000º (N)", "0 deg", "0°", "90"], COMPASS, missing=code).count == 1
    assert bf.Observations(["N", "north", 0, 360], COMPASS, missing=0).count == 3
    assert bf.Observations(["N", "n.", 0, 360], COMPASS, missing="North").count == 2
    radians = bf.Circle.compass("radians")
    assert bf.Observations(["999 deg", "90°"], radians, missing=999).count == 1


def spellings(whole, minutes, domain):
    value = whole + minutes / 60
    common = [value, repr(value), f" {value:+} ", repr(value).replace(".", ",")]
    if domain == COMPASS:
        return [*common, f"{value}°", f"{value} DEG", f"{value}º (N)", f"{whole}°{minutes}'"]
    time = dt.time(whole, minutes)
    forms = "%H:%M", "%Hh%M", "%I:%M %p", "%Y/%m/%d %H:%M:%S"
    return [*common, time, dt.timedelta(hours=value), *map(time.strftime, forms)]


@pytest.mark.parametrize("domain", [COMPASS, CLOCK], ids=repr)
def test_a_value_and_its_text_give_one_position_and_match_the_same_codes(domain):
    rng = np.random.default_rng(0)
    for whole, minutes in rng.integers([int(domain.period), 60], size=(40, 2)).tolist():
        forms = spellings(whole, minutes, domain)
        assert_allclose(positions(forms, domain), forms[0], atol=1e-12)
        for code in (form for form in forms[:-1] if isinstance(form, str | float)):
            seen = bf.Observations([*forms, 1 / 7], domain, missing=code)
            assert (seen.count, seen.excluded) == (1, len(forms))


@pytest.mark.parametrize(
    ("values", "message", "remedy"),
    [
        (EVENING * np.pi / 12, r"radians.*12 / np\.pi", lambda v: np.multiply(v, 12 / np.pi)),
        (list(EVENING / 24), r"fractions.*values, 24", lambda v: np.multiply(v, 24)),
        (
            [str(x) for x in EVENING / 24],
            "fractions.*text into numbers",
            lambda v: 24 * np.array(v, float),
        ),
    ],
)
def test_a_small_sample_in_another_unit_is_doubted(values, message, remedy):
    with pytest.warns(bf.DataWarning, match=message):
        bf.Observations(values, CLOCK)
    assert_allclose(positions(remedy(values), CLOCK), EVENING)


def test_values_with_a_known_unit_are_not_doubted():
    minutes = np.arange(60)
    for hours in (minutes / 60, 4 + minutes / 60):
        durations = pd.to_timedelta(hours, "h")
        texts = [f"{int(hours[0])}:{minute:02}" for minute in minutes]
        for values in (durations, pd.Timestamp("2024-03-01") + durations, texts):
            assert_allclose(positions(values, CLOCK), hours, atol=1e-9)
    assert_allclose(positions(4 + minutes / 60, CLOCK), 4 + minutes / 60)
    assert_allclose(positions([f"{m / 10}°" for m in minutes], COMPASS), minutes / 10)


@pytest.mark.parametrize(
    "values", [["09.45", "10.45"] * 50, ["09.45"], [9 + m / 100 for m in range(1, 60, 3)]]
)
def test_a_dot_between_hours_and_minutes_is_doubted(values):
    with pytest.warns(bf.DataWarning, match=r"9:45.*v // 1 \+ v % 1 / 0\.6"):
        bf.Observations(values, CLOCK)
    v = np.array(values, float)
    expected = positions([f"{x:.2f}".replace(".", ":") for x in v], CLOCK)
    assert_allclose(positions(v // 1 + v % 1 / 0.6, CLOCK), expected)


def test_decimal_hours_are_not_doubted():
    for values in (["09.45", "10.75"] * 50, ["9.25"], [9.25, 10.5] * 50, EVENING.round(2)):
        assert_allclose(positions(values, CLOCK), np.array(values, float))


@pytest.mark.parametrize(
    ("values", "expected"),
    [([930, 1030], [9.5, 10.5]), (["0015"], [0.25]), (["0930", "2400"], [9.5, 0])],
)
def test_hhmm_is_named(values, expected):
    with pytest.raises(ValueError, match=r"HHMM.*v // 100 \+ v % 100 / 60") as caught:
        bf.Observations(values, CLOCK)
    assert "wrap=" not in str(caught.value)
    v = np.array(values, float)
    assert_allclose(positions(v // 100 + v % 100 / 60, CLOCK), expected)


def test_serial_dates_are_named():
    values = [45352.25, 45353.75]
    with pytest.raises(ValueError, match=r"serial dates, pass 24 \* np\.mod") as caught:
        bf.Observations(values, CLOCK)
    assert "wrap=" not in str(caught.value)
    assert_allclose(positions(24 * np.mod(values, 1), CLOCK), [6, 18])


@pytest.mark.parametrize(
    ("values", "domain", "remedy"),
    [
        (["N", "NO", "O", "SO"], COMPASS, "English"),
        (["ZW"], COMPASS, "English"),
        ([f"{speed} kt" for speed in range(13)], bf.Interval(0, 20), "Convert"),
        (["23/01/2008 09:54", "23 Jan 2008 9:54"], CLOCK, "pd.to_datetime"),
        (["2008-01-23"], CLOCK, "time of day"),
        (["NE", "SW"], bf.Circle(), "Circle.compass"),
        (["9:30"], bf.Circle(24), "Circle.clock"),
    ],
)
def test_real_observations_are_not_offered_as_codes(values, domain, remedy):
    with pytest.raises(ValueError, match=remedy) as caught:
        bf.Observations(values, domain)
    assert "missing=" not in str(caught.value)


def test_codes_among_foreign_points_are_offered_alone():
    with pytest.raises(ValueError, match=r"English.*missing=\['calm'\]"):
        bf.Observations(["NO", "O", "calm"], COMPASS)


def test_dates_with_no_time_are_doubted():
    days = pd.date_range("2024-03-01", periods=30)
    for values in (days, days.tz_localize("Asia/Tokyo"), list(days), days.strftime("%F %R")):
        with pytest.warns(bf.DataWarning, match="30 timestamps are at midnight"):
            bf.Observations(values, CLOCK)
    assert bf.Observations(["0:00"] * 30, CLOCK).mean_direction() == 0


def test_any_text_gives_a_position_or_a_value_error():
    rng, outcomes = np.random.default_rng(0), set()
    pieces = [*"0123456789.,:-+/ °'\"()ehmntsz\n\0−٣²", "2024-03-01 ", "12", "e999", "pm", "nan"]
    texts = ["".join(rng.choice(pieces, rng.integers(1, 7))) for _ in range(1200)]
    # A pattern that backtracks would not come back from these.
    texts += [start + run * 50_000 + "!" for start in ("", "2024-03-01 1") for run in "1 -."]
    domains = COMPASS, CLOCK, bf.Circle(180), bf.Interval(0, 5000)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", bf.DataWarning)
        for i, text in enumerate(texts):
            for domain in domains if len(text) > 99 else [domains[i % 4]]:
                try:
                    seen = bf.Observations([text, 10], domain, missing=texts[i - 1])
                    assert seen.histogram(2).counts.sum() + seen.excluded == 2
                    outcomes.add("read")
                    bf.Histogram(pd.Series(1, [text, texts[i - 1]]), domain)
                except ValueError:
                    outcomes.add("refused")
    assert outcomes == {"read", "refused"}


def test_a_whole_number_beyond_any_float_is_refused():
    with pytest.raises(ValueError, match="inf"):
        bf.Observations([10**400, "90"], COMPASS, missing=-(10**400))


@pytest.mark.parametrize(
    "form", ["%Y:%m:%d %H:%M:%S", "%Y/%m/%d %I:%M %p", "%Y-%m-%dT%H:%M:%S.%fZ", "%Y-%m-%d %H%M UTC"]
)
def test_time_reads_the_timestamps_that_the_clock_reads(form):
    minutes = np.random.default_rng(0).integers(0, 10**6, 200)
    texts = (pd.Timestamp("2023-06-30") + pd.to_timedelta(minutes, "min")).strftime(form)
    assert_allclose(read_times(read_column(texts, "time")), 6e7 * (minutes - minutes.min()), 1e-15)


def test_time_honours_offsets_and_any_byte_order():
    texts = ["2023-07-01 06:00+07:00", "2023-06-30T23:30Z", None, "2023-06-30 20:30 -0330"]
    assert_allclose(read_times(read_column(texts, "time")) / 6e7, [0, 30, np.nan, 60])
    assert read_times(read_column(np.array([5, 7], ">M8[s]"), "time")).tolist() == [0, 2]
    with pytest.raises(ValueError, match="with a zone"):
        bf.Observations([1, 2], CLOCK, time=[texts[0], "2023-07-01 06:00"])


@pytest.mark.parametrize("odd", ["30/06/2023 23:22", "2023-02-30", "2023-06-30 25:00", "May", "7"])
def test_time_shows_the_text_that_it_cannot_read(odd):
    with pytest.raises(TypeError, match=f"'{odd}'.*format="):
        bf.Observations([1, 2], CLOCK, time=["2023-06-30", odd])


@pytest.mark.parametrize(
    ("domain", "words", "numbers"),
    [
        (CLOCK, ["18:00", "6 am"], [18, 6]),
        (CLOCK, [dt.time(18), pd.Timestamp("2024-03-01 06:30")], [18, 6.5]),
        (COMPASS, ["SW", 315], [225, 315]),
        (bf.Circle(), ["90°", "180 deg"], [np.pi / 2, np.pi]),
    ],
)
def test_arguments_take_the_words_that_values_do(domain, words, numbers):
    f = bf.Density.von_mises(bf.FourierSpace(1, domain=domain), 1, 2)
    assert f.probability(*words) == pytest.approx(f.probability(*numbers))
    assert_allclose(f(words), f(numbers))
    for odd in ("18", "0930", "soon"):
        with pytest.raises(TypeError, match=f"x must be numbers, got '{odd}'"):
            f(odd)


def test_full_width_and_invisible_characters_change_nothing():
    wide = "".join(chr(ord(letter) + 0xFEE0) for letter in "NNE 22.5")
    texts = [wide[:3], wide[4:], "\ufeffNNE", "22.5\u200b", "NNE\0"]
    assert_allclose(positions(texts, COMPASS), 22.5)
