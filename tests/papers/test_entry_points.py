"""What a study gets when it names a paper's layout or replay."""

import subprocess
import sys

import pytest
from support import STUDY, run

from weibsim.api import load_study
from weibsim.engines.papers import PRESENTATIONS, REPLAYS, Presentation, Replay, load
from weibsim.engines.registry import engine_for
from weibsim.engines.rows import RowIndex
from weibsim.papers.leithead import replay


def test_every_entry_point_loads():
    layouts = [load(each) for named in PRESENTATIONS.values() for each in named.values()]
    assert all(isinstance(each, Presentation) and callable(load(each.plots)) for each in layouts)
    for engine, named in REPLAYS.items():
        assert named.keys() <= PRESENTATIONS[engine].keys()
        assert all(isinstance(load(each), Replay) for each in named.values())


@pytest.mark.parametrize(
    ("study", "unwanted"),
    [("my-test", "weibsim.papers"), ("catalano-1973", "weibsim.papers.leithead")],
)
def test_a_run_loads_no_other_paper_and_no_plotting(study, unwanted):
    program = f"import sys, weibsim; weibsim.run({study!r}, replicates=5); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    assert not {unwanted, "matplotlib"} & set(done.stdout.split())


def test_a_layout_changes_no_row_and_a_replay_keeps_its_note_in_any_layout():
    replayed = {**STUDY, "replay": "catalano-1973", "replicates": 20}
    own, standard = run(replayed), run(replayed, layout="standard")
    assert own.summary() == standard.summary() != run(replicates=20).summary()
    for result, heading in ((own, "beta"), (standard, "shape")):
        assert result.charts[0].columns[1].name == heading
        assert "one failure too few" in result.charts[0].notes[0]


@pytest.mark.parametrize("layout", ["leithead-1970", "leithead-fit"])
def test_leitheads_charts_draw_no_samples(layout, monkeypatch):
    keys = load_study("leithead-1970", replicates=30).study.resolved()
    result = run(keys, layout=layout)
    engine = engine_for(result.study)
    index = RowIndex([*result.rows, *engine.exact_rows(result.study)])
    monkeypatch.delattr(replay, "draw_data_sets")
    assert repr(list(engine.tables(result.study, index))[-1].rows) == repr(result.charts[-1].rows)
