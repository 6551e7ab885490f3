import json
import os
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest

import bayesfd as bf

FIXTURES = Path(__file__).parent / "fixtures"
SPACE = bf.PeriodicZeroSplineSpace([10, 100, 145, 280, 370], domain=bf.Circle.compass())
ROWS = [[0.1, -2.5, 1 / 3], [1e-300, 7.0, -0.0]]
MONTHS = np.array(["2010-01", "2010-02"], dtype="datetime64[M]")
YS = bf.Density(SPACE, ROWS, labels=MONTHS)
SEEN = bf.Observations([1, 7, None, 23, 5], bf.Circle.clock(), by=["a", "a", "b", "b", None])

# What each file of format version 1 holds. Neither these values nor the files may ever change.
VERSION_1 = {
    "density": YS,
    "clr": bf.ClrFunction(
        bf.ZeroSplineSpace([0, 0.1, 2], 2), ROWS, labels=[("x", MONTHS[0]), ("é", 2.5)]
    ),
    "histogram": SEEN.histogram([22, 6, 22]),
    "shares": bf.Histogram([0.25, 0.75], bf.Circle(7, start=-1)),
}


@pytest.mark.parametrize("name", VERSION_1)
def test_files_of_version_1_open_whole(name):
    loaded = bf.load(FIXTURES / f"v1-{name}.bfd")
    assert loaded == VERSION_1[name]
    assert repr(loaded) == repr(VERSION_1[name])


@pytest.mark.parametrize(
    "obj",
    [
        *VERSION_1.values(),
        *(YS[0], YS[:0], YS.rotate(1 / 7).to(bf.Circle(np.e, 0.1)), SEEN.histogram(7)[0]),
        *(
            YS.with_labels(v)
            for v in (None, [1, 2], [0.1, 2], ["a", 3], [True, False], [10**30, 1])
        ),
        bf.Histogram([[50, 50], [0, 100]], bf.Interval(0.1, 0.7), sample_size=[3.5, 100]),
    ],
    ids=repr,
)
def test_every_bit_comes_back_under_the_name_given(tmp_path, obj):
    bf.save(tmp_path / "no suffix", obj)
    assert os.listdir(tmp_path) == ["no suffix"]
    loaded = bf.load(str(tmp_path / "no suffix"))
    assert (loaded, repr(loaded)) == (obj, repr(obj))
    name = "counts" if isinstance(obj, bf.Histogram) else "coefficients"
    assert getattr(loaded, name).tobytes() == getattr(obj, name).tobytes()


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    bf.save(tmp_path / "f", YS)

    def full_disk(*args, **kwargs):
        raise OSError("disk full")

    monkeypatch.setattr(np, "save", full_disk)
    with pytest.raises(OSError, match="disk full"):
        bf.save(tmp_path / "f", -YS)
    with pytest.raises(TypeError, match=r"fit\.density"):
        bf.save(tmp_path / "f", SEEN)
    assert bf.load(tmp_path / "f") == YS
    assert os.listdir(tmp_path) == ["f"]


def test_a_file_cut_anywhere_is_called_truncated(tmp_path):
    content = (FIXTURES / "v1-density.bfd").read_bytes()
    for size in range(0, len(content), 7):
        (tmp_path / "cut").write_bytes(content[:size])
        with pytest.raises(ValueError, match="is truncated"):
            bf.load(tmp_path / "cut")


def test_a_changed_byte_never_changes_the_result(tmp_path):
    content, refused = (FIXTURES / "v1-density.bfd").read_bytes(), 0
    for at in range(0, len(content), 3):
        (tmp_path / "f").write_bytes(content[:at] + bytes([content[at] ^ 4]) + content[at + 1 :])
        try:
            assert bf.load(tmp_path / "f") == YS
        except ValueError:
            refused += 1
    assert refused > len(content) / 6


def test_foreign_and_newer_files_are_told_apart(tmp_path):
    np.savez(tmp_path / "arrays.npz", x=[1])
    (tmp_path / "pickle").write_bytes(pickle.dumps(YS))
    for name in ("arrays.npz", "pickle"):
        with pytest.raises(ValueError, match="not a bayesfd file"):
            bf.load(tmp_path / name)
    with zipfile.ZipFile(tmp_path / "f", "w") as archive:
        archive.writestr("bayesfd.json", json.dumps({"version": 2}))
    with pytest.raises(ValueError, match=r"version 2.*newer.*Upgrade"):
        bf.load(tmp_path / "f")


def test_pickled_members_are_not_run(tmp_path):
    with (
        zipfile.ZipFile(FIXTURES / "v1-density.bfd") as old,
        zipfile.ZipFile(tmp_path / "f", "w") as new,
    ):
        for name in old.namelist():
            with new.open(name, "w") as member:
                if name == "labels.npy":
                    np.save(member, np.array(["a", "b"], dtype=object))
                else:
                    member.write(old.read(name))
    with pytest.raises(ValueError, match="damaged"):
        bf.load(tmp_path / "f")
