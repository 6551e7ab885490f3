"""Saving and loading. ``docs/limits.md`` describes the format."""

import io
import json
import os
import secrets
import shutil
import zipfile
import zlib
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from .algebra.clr import ClrFunction
from .algebra.density import Density
from .algebra.element import Element
from .data.histogram import Histogram
from .domains import Circle, Domain, Interval
from .splines.base import SplineSpace
from .splines.interval import ZeroSplineSpace
from .splines.periodic import PeriodicZeroSplineSpace
from .support.columns import objects
from .support.types import Array

VERSION = 1
_HEADER = "bayesfd.json"


def save(path: str | os.PathLike[str], obj: Density | ClrFunction | Histogram) -> None:
    """Write a density, clr function or histogram, with its space, domain and labels.

    Every bit is kept, and the file gets exactly the name given. It replaces an older file only
    once it is complete, so a failed save leaves that one whole.
    """
    header, arrays = _take_apart(obj)
    target = Path(path).resolve()  # write through a symbolic link, not over it
    if not target.parent.is_dir():
        raise FileNotFoundError(f"There is no folder {str(target.parent)!r}. Create it first.")
    if target.exists() and not target.is_file():
        raise OSError(f"{str(target)!r} is a folder or a device. Give the name of a file.")
    draft = target.with_name(f".bayesfd-{secrets.token_hex(8)}.tmp")
    try:
        with open(draft, "xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            with zipfile.ZipFile(file, "w") as archive:
                archive.writestr(zipfile.ZipInfo(_HEADER), json.dumps(header))
                for name, array in arrays.items():
                    with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                        np.save(member, array, allow_pickle=False)
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def load(path: str | os.PathLike[str]) -> Any:
    """Read what `save` wrote. No pickle is involved, so a file cannot run code.

    A file that is truncated, foreign or from a newer release gets a ValueError that says which.
    """
    name = repr(os.fspath(path))
    with open(path, "rb") as file:
        _check_signature(file, name)
        try:
            with zipfile.ZipFile(file) as archive:
                header = json.loads(archive.read(_HEADER))
                if (version := header["version"]) == VERSION:
                    arrays = {
                        member.removesuffix(".npy"): np.load(
                            io.BytesIO(archive.read(member)), allow_pickle=False
                        )
                        for member in (f"{array}.npy" for array in header["arrays"])
                    }
                    return _put_together(header, arrays)
                if not version > VERSION:
                    raise ValueError(f"there is no format version {version}")
        except _DAMAGE as error:
            raise ValueError(
                f"{name} is truncated or damaged ({error}). Copy it again, or restore a backup."
            ) from error
    raise ValueError(
        f"{name} has format version {version}, which is newer than the {VERSION} that this release "
        "reads. Upgrade bayesfd."
    )


# What zipfile, json and our own constructors raise on meeting bytes that are not what was written.
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError),
    *(LookupError, TypeError, ValueError),
)


def _check_signature(file: BinaryIO, name: str) -> None:
    """A ZIP file names its first member at byte 30, which tells ours from others even when cut."""
    start = file.read(30 + len(_HEADER))
    if not (b"PK\x03\x04".startswith(start[:4]) and _HEADER.encode().startswith(start[30:])):
        raise ValueError(
            f"{name} is not a bayesfd file: it is foreign, and starts with {start[:12]!r}. "
            "bf.load reads only what bf.save wrote; read tables with pandas."
        )


def _take_apart(obj: Any) -> tuple[dict[str, Any], dict[str, Array]]:
    header: dict[str, Any] = {"version": VERSION}
    if isinstance(obj, Histogram):
        header |= {"type": "Histogram", "ungrouped": obj._ungrouped}
        arrays: dict[str, Any] = {"counts": obj.counts, "edges": obj.edges}
        arrays |= {"sample_size": obj.sample_size, "tally": obj._tally}
    elif isinstance(obj, Element) and isinstance(obj.space, SplineSpace):
        kind = "Density" if isinstance(obj, Density) else "ClrFunction"
        header |= {"type": kind, "degree": obj.space.degree}
        arrays = {"coefficients": obj.coefficients, "knots": obj.space.knots}
    else:
        raise TypeError(
            f"Cannot save {obj!r:.80}. Call save(path, obj) with a Density, a ClrFunction or a "
            "Histogram, such as fit.density."
        )
    domain = obj.domain
    if isinstance(domain, Circle):
        header["domain"] = {"kind": domain._kind, "period": domain.period, "start": domain.start}
    else:
        header["domain"] = {"kind": "interval", "a": domain.a, "b": domain.b}
    if obj.labels is not None and obj.labels.dtype == object:
        header["labels"] = [_encode(label) for label in obj.labels]
    elif obj.labels is not None:
        arrays["labels"] = obj.labels
    arrays = {name: np.asarray(array) for name, array in arrays.items() if array is not None}
    return header | {"arrays": list(arrays)}, arrays


def _put_together(header: dict[str, Any], arrays: dict[str, Array]) -> Element | Histogram:
    domain = _domain(**header["domain"])
    labels = arrays.get("labels")
    if "labels" in header:
        labels = objects([_decode(label) for label in header["labels"]])
    if header["type"] == "Histogram":
        size = arrays.get("sample_size")
        # A stand-in size keeps the constructor from guessing one, or from doubting the table again.
        histogram = Histogram(
            arrays["counts"],
            domain,
            edges=arrays["edges"],
            sample_size=1 if size is None else size,
            labels=labels,
        )
        return histogram._replace(
            sample_size=None if size is None else histogram.sample_size,
            _tally=arrays.get("tally"),
            _ungrouped=header["ungrouped"],
        )
    space: SplineSpace
    if isinstance(domain, Circle):
        space = PeriodicZeroSplineSpace(arrays["knots"], header["degree"], domain=domain)
    else:
        space = ZeroSplineSpace(arrays["knots"], header["degree"])
    kinds: dict[str, type[Element]] = {"Density": Density, "ClrFunction": ClrFunction}
    return kinds[header["type"]](space, arrays["coefficients"], labels=labels)


def _domain(kind: str, **ends: float) -> Domain:
    return Interval(**ends) if kind == "interval" else Circle._of_kind(kind, **ends)


def _encode(label: Any) -> Any:
    if isinstance(label, tuple):
        return [_encode(part) for part in label]
    if isinstance(label, np.datetime64):
        return {"date": str(label), "unit": np.datetime_data(label.dtype)[0]}
    return label


def _decode(label: Any) -> Any:
    if isinstance(label, list):
        return tuple(map(_decode, label))
    return np.datetime64(label["date"], label["unit"]) if isinstance(label, dict) else label
