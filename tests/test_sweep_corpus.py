"""Other people's instrument files, against the answers in their folder's index.tsv."""

import csv

import pytest

from sigmax_lib.files.sweeps.reader import read_sweep

pytestmark = pytest.mark.filterwarnings("ignore::sigmax_lib.files.sweeps.reader.SweepWarning")


@pytest.fixture
def index(vna_corpus):
    with (vna_corpus / "index.tsv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_every_readable_file_gives_its_indexed_values(vna_corpus, index):
    readable = [entry for entry in index if entry["expected"] != "refuse"]
    assert readable
    for entry in readable:
        try:
            sweep = read_sweep(vna_corpus / entry["file"])
        except ValueError:
            assert entry["expected"] == "read or refuse", entry["file"]
            continue
        z_first = complex(float(entry["z_first_re"]), float(entry["z_first_im"]))
        ends = [float(entry["f_first_hz"]), float(entry["f_last_hz"])]
        assert sweep.s.shape == (int(entry["points"]), 1, 1), entry["file"]
        assert sweep.f[[0, -1]] == pytest.approx(ends, rel=1e-10), entry["file"]
        assert sweep.z[0, 0, 0] == pytest.approx(z_first, rel=1e-7), entry["file"]
        assert (sweep.z0 == 50).all()


def test_every_unusable_file_is_refused_with_its_line(vna_corpus, index):
    unusable = [entry["file"] for entry in index if entry["expected"] == "refuse"]
    assert unusable
    for name in unusable:
        with pytest.raises(ValueError, match=r"line \d+: .*(no phase|transmission sweep)"):
            read_sweep(vna_corpus / name)
