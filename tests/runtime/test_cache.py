import os

import platformdirs
import pytest

from pcfgtool import limits
from pcfgtool.runtime import cache


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "_folder", lambda: str(tmp_path))
    return tmp_path


def test_an_entry_comes_back_unless_it_is_damaged(folder):
    assert cache.fetch("entry") is None
    cache.keep("entry", [b"one", b"two"])
    assert cache.fetch("entry") == b"onetwo"
    whole = (folder / "entry").read_bytes()
    for damaged in (b"", whole[:3], whole[:-1], b"x" + whole[1:], bytes(len(whole))):
        (folder / "entry").write_bytes(damaged)
        assert cache.fetch("entry") is None


def test_names_tell_where_one_fact_ends():
    assert cache.entry_name("k", [b"ab", b"c"]) != cache.entry_name("k", [b"a", b"bc"])


def test_past_the_limit_the_large_entry_that_was_used_longest_ago_goes(folder, monkeypatch):
    monkeypatch.setattr(limits, "CACHE_BYTES", 2_500_000)
    for age, (name, size) in enumerate([("small", 10), ("used", 10**6), ("idle", 10**6)]):
        cache.keep(name, [bytes(size)])
        os.utime(folder / name, (age, age))
    assert cache.fetch("used")
    cache.keep("new", [bytes(10**6)])
    cache.keep("too large", [bytes(2 * 10**6)])
    assert sorted(os.listdir(folder)) == ["new", "small", "used"]


def test_a_folder_that_others_can_write_to_is_passed_over(tmp_path, monkeypatch):
    (open_folder := tmp_path / "open" / "pcfgtool").mkdir(parents=True)
    open_folder.chmod(0o777)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(open_folder.parent))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache._folder.__wrapped__() == str(tmp_path / "pcfgtool")


def test_a_relative_cache_home_is_ignored(monkeypatch, tmp_path):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    usual = platformdirs.user_cache_dir("pcfgtool", appauthor=False)
    for home, folder in {"here": usual, str(tmp_path): str(tmp_path / "pcfgtool")}.items():
        monkeypatch.setenv("XDG_CACHE_HOME", home)
        assert next(cache._places(0)) == folder


def test_the_cache_home_is_used_on_systems_that_have_another_convention(monkeypatch, tmp_path):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr(platformdirs, "user_cache_dir", lambda *_, **__: str(tmp_path / "Local"))
    assert cache._folder.__wrapped__() == str(tmp_path / "pcfgtool")


def test_a_user_without_a_home_gets_a_temporary_folder(monkeypatch, tmp_path):
    def homeless(*_, **__):
        raise RuntimeError("could not determine the home directory")

    for name in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setattr(platformdirs, "user_cache_dir", homeless)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    assert os.path.dirname(cache._folder.__wrapped__()) == str(tmp_path)
