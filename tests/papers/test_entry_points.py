"""What a study gets when it names a paper's layout or replay."""

import subprocess
import sys

from support import STUDY, run

from weibsim.engines.papers import PRESENTATIONS, REPLAYS, Presentation, Replay, load


def test_every_entry_point_loads():
    layouts = [load(each) for named in PRESENTATIONS.values() for each in named.values()]
    assert all(isinstance(each, Presentation) for each in layouts)
    for named in REPLAYS.values():
        assert all(isinstance(load(each), Replay) for each in named.values())


def test_a_run_loads_no_other_paper_and_no_plotting():
    program = "import sys, weibsim"
    for study in (STUDY, {**STUDY, "replay": "catalano-1973"}):
        program += f"; weibsim.run({study!r}, replicates=5, workers=1); print(*sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, check=True
    )
    plain, replayed = (set(line.split()) for line in done.stdout.splitlines())
    assert "weibsim.papers" not in plain and "weibsim.papers.catalano" in replayed
    assert not {"weibsim.papers.leithead", "matplotlib"} & replayed


def test_a_layout_changes_no_row_and_a_replay_keeps_its_note_in_any_layout():
    replayed = {**STUDY, "replay": "catalano-1973", "replicates": 20}
    own, standard = run(replayed), run(replayed, layout="standard")
    assert own.summary() == standard.summary() != run(replicates=20).summary()
    for result, heading in ((own, "beta"), (standard, "shape")):
        assert result.charts[0].columns[1].name == heading
        assert "one failure too few" in result.charts[0].notes[0]
