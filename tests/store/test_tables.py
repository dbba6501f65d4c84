"""Names in summary.csv: text in a spreadsheet, and the same when read back."""

import dataclasses

from hypothesis import example, given
from hypothesis import strategies as st
from support import ROOT, run, table

import weibsim
from weibsim.engines.rows import Row
from weibsim.store import storage
from weibsim.store.folder import open_folder
from weibsim.store.tables import parse_csv, summary_csv, summary_rows

NAMES = ["=1+1", "-x", "@a", "+", "\t=1", "'=1", "'a", 'a, "b"', "a\nb", "007", "1e3", "nan", " é "]


def named(name, grid):
    return Row(grid, name, name, name, -1.5, 0.25, 3, 0, name)


@given(st.text("=+-@'\", \n\t.e1a", min_size=1, max_size=5))
@example("''1")
def test_any_name_is_no_formula_and_comes_back(name):
    rows = [named(name, {name: name, "shape": -2})]
    header, line = parse_csv(summary_csv(rows))
    assert [field for field in header + line if field.startswith(tuple("=+-@\t"))] == ["-2", "-1.5"]
    assert summary_rows([header, line]) == rows


def test_names_and_columns_of_later_rows_survive_a_result_folder(tmp_path):
    rows = [named("mle", {"shape": 2}), *(named(n, {"design": n, "shape": 3}) for n in NAMES)]
    result = dataclasses.replace(run(), rows=rows)
    with open_folder(tmp_path) as folder:
        files = {name: text.encode() for name, text in storage.data_files(result).items()}
        folder.replace_result(storage.manifest(result), files)
    first, second, *_ = table((tmp_path / "summary.csv").read_text(encoding="utf-8"))
    assert (first["design"], second["design"], second["shape"]) == ("", "'=1+1", "3")
    stored = weibsim.load_result(tmp_path)
    assert stored.summary() == result.summary()
    assert [row["design"] for row in stored.summary(shape=3)] == NAMES
    assert len(result.summary(design="007")) == 1


def test_a_released_summary_is_written_back_byte_for_byte():
    folder = ROOT / "tests/runner/format-1/result"
    assert summary_csv(weibsim.load_result(folder).rows) == (folder / "summary.csv").read_text()
