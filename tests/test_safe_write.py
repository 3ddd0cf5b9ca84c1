"""No command leaves a half-written file, because all of them write through one function."""

import os

import pytest

from sigmax_lib.files.safe_write import write_files


@pytest.mark.parametrize("trouble", [KeyboardInterrupt(), OSError("the disk is full")])
def test_trouble_while_writing_the_second_file_leaves_both_as_they_were(
    tmp_path, monkeypatch, trouble
):
    files = [tmp_path / "a.pdf", tmp_path / "b.csv"]
    write_files(dict.fromkeys(files, "earlier"))
    outcomes = iter([None, trouble])

    def sync(_):
        if problem := next(outcomes):
            raise problem

    monkeypatch.setattr(os, "fsync", sync)
    with pytest.raises(type(trouble)):
        write_files(dict.fromkeys(files, "later"))
    assert {path: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(
        files, "earlier"
    )


def test_folder_in_a_files_place_is_refused_before_anything_is_replaced(tmp_path):
    (tmp_path / "b").mkdir()
    with pytest.raises(ValueError, match="is a folder"):
        write_files({tmp_path / "a": "new", tmp_path / "b": "new"})
    assert [path.name for path in tmp_path.iterdir()] == ["b"]
