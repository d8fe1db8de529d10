from concurrent.futures import ThreadPoolExecutor

import pytest

from chipdouble.errors import InputError
from chipdouble.files import cached, write_whole


@pytest.fixture(autouse=True)
def private_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("CHIPDOUBLE_CACHE", str(tmp_path / "cache"))


def test_a_cache_entry_is_made_once_for_each_key():
    made = []
    with ThreadPoolExecutor(4) as pool:
        folders = list(pool.map(lambda key: cached("entry", [key], made.append), "aaab"))
    assert sorted(made) == sorted(set(folders))
    assert len(made) == 2


def test_a_failed_entry_is_made_again_from_nothing():
    def fail(folder):
        (folder / "half").touch()
        raise RuntimeError

    with pytest.raises(RuntimeError):
        cached("entry", ["a"], fail)
    folder = cached("entry", ["a"], lambda folder: (folder / "whole").touch())
    assert (folder / "whole").exists()
    assert not (folder / "half").exists()


def test_a_path_that_cannot_be_written_is_named(tmp_path):
    with pytest.raises(InputError, match=r"cannot write .*: Is a directory"):
        write_whole(tmp_path, "text")
