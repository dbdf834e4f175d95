import lzma
import tomllib

import numpy as np
import pytest

from pcfgtool.jit.vectors import VECTOR_BYTES
from pcfgtool.runtime import cache, ready
from tests.conftest import PROJECT


@pytest.fixture
def carried(tmp_path, monkeypatch):
    (own := tmp_path / "cache").mkdir()
    monkeypatch.setattr(cache, "_folder", lambda: str(own))
    monkeypatch.setattr(ready, "FOLDER", str(tmp_path))
    return tmp_path / "entry"


def test_an_entry_comes_out_of_the_wheel_whole_and_into_the_cache(carried):
    entry = np.random.default_rng(0).bytes(100_001)
    assert ready.fetch("entry") is None
    carried.write_bytes(lzma.compress(entry))
    assert (found := ready.fetch("entry")) == entry == cache.fetch("entry")
    assert np.frombuffer(found, np.uint8).ctypes.data % VECTOR_BYTES == 0


def test_a_damaged_entry_counts_as_missing(carried):
    whole = lzma.compress(bytes(range(256)) * 100)
    middle = len(whole) // 2
    for damaged in (b"", b"text", whole[:-9], whole[:middle] + b"xx" + whole[middle + 2 :]):
        carried.write_bytes(damaged)
        assert ready.fetch("entry") is None


def test_the_wheel_is_built_with_the_releases_that_it_will_run_with():
    project = tomllib.loads((PROJECT / "pyproject.toml").read_text())
    needed = [one for one in project["build-system"]["requires"] if "setuptools" not in one]
    assert needed and set(needed) <= set(project["project"]["dependencies"])
