"""Set-up shared by the tests and the examples in docstrings."""

import os

import numpy as np
import pytest

import bayesfd as bf

os.environ["MPLBACKEND"] = "Agg"


@pytest.fixture(autouse=True, scope="session")
def _docstring_names(doctest_namespace):
    doctest_namespace.update(bf=bf, np=np)
