import os

import pytest

from qsymm.formats.text.atomic import write_atomically


def test_writes_text_and_bytes_and_leaves_nothing_else(tmp_path):
    path = tmp_path / "file"
    write_atomically(path, "ε\n")
    assert path.read_bytes() == "ε\n".encode()
    write_atomically(path, b"\x00\xff")
    assert path.read_bytes() == b"\x00\xff"
    assert list(tmp_path.iterdir()) == [path]


def test_a_failed_write_keeps_the_old_contents(tmp_path, monkeypatch):
    path = tmp_path / "file"
    path.write_text("old")

    def disk_full(_):
        raise OSError("no space left")

    monkeypatch.setattr(os, "fsync", disk_full)
    with pytest.raises(OSError, match="no space"):
        write_atomically(path, "new")
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]
