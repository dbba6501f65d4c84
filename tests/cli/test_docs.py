"""The manual's commands run, and it leaves no option or key out."""

import re
import shlex
import shutil

import click
import pytest
import yaml
from scipy import stats
from support import ROOT, command

import weibsim
from weibsim.cli.group import COMMANDS, cli
from weibsim.engines.registry import ENGINES, study_from_values
from weibsim.study.model import keys_of

PAGES = {path: path.read_text() for path in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
MANUAL = "\n".join(PAGES.values())
# Other tests run these: they are slow, or need a cluster.
RUN_ELSEWHERE = ("verify", "catalano-1973", "--scheduler")


def blocks(text, language):
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def steps(text):
    """Each command on a page, with the output shown for it."""
    for language, block in re.findall(r"```(sh|console)\n(.*?)```", text, re.DOTALL):
        line, _, shown = block.removeprefix("$ ").partition("\n")
        for each in block.splitlines() if language == "sh" else [line]:
            for part in each.split("&&"):
                words = shlex.split(part.split(">")[0], comments=True)
                if words[0].endswith("weibsim") and not any(s in part for s in RUN_ELSEWHERE):
                    yield words[1:], shown if language == "console" else ""


@pytest.mark.parametrize("page", [p for p in PAGES if any(steps(PAGES[p]))], ids=lambda p: p.name)
def test_the_commands_run_and_print_what_is_shown(page, tmp_path, in_empty_folder):
    shutil.copytree(ROOT / "docs", tmp_path / "docs")
    for arguments, shown in steps(PAGES[page]):
        result = command(*arguments)
        assert result.exit_code == 0, result.output
        assert all(piece in result.stdout for piece in shown.split("...\n"))


def test_the_readmes_printout_is_the_committed_chart():
    (shown,) = blocks(PAGES[ROOT / "README.md"], "text")
    chart = ROOT / "results/reference/catalano-1973/charts/chart-1-mean-ranks.txt"
    assert set(shown.splitlines()) <= set(chart.read_text().splitlines())


def test_the_python_and_yaml_examples_work(capsys):
    for example in blocks(MANUAL, "python"):
        exec(example, {})
    assert capsys.readouterr().out.count("\n") == 5
    assert all(study_from_values(yaml.safe_load(example)) for example in blocks(MANUAL, "yaml"))


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_and_option_is_documented(name):
    options = cli.get_command(click.Context(cli), name).params
    flags = [option.opts[0] for option in options if isinstance(option, click.Option)]
    assert [word for word in (f"weibsim {name}", *flags) if f"`{word}" not in MANUAL] == []


@pytest.mark.parametrize("engine", ENGINES)
def test_every_study_key_is_documented(engine):
    common, *sections = PAGES[ROOT / "docs/studies.md"].split("\n## `engine: ")
    text = common + next(section for section in sections if section.startswith(engine))
    documented = re.findall(r"^\| `(\w+)` \|", text, re.MULTILINE)
    for sentence in re.findall(r"(?:`\w+`(?:, | and )?)+ (?:is|are) as in `life`", text):
        documented += re.findall(r"`(\w+)`", sentence)
    assert set(keys_of(ENGINES[engine].study)) - set(documented) == set()


def test_every_warning_code_is_documented():
    source = "".join(path.read_text() for path in ROOT.glob("weibsim/**/*.py"))
    codes = set(re.findall(r'(?:Caveat|\.warn)\(\s*"([a-z-]+)"', source))
    assert len(codes) > 40
    assert [code for code in sorted(codes) if f"`{code}`" not in MANUAL] == []


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for path, anchor in re.findall(r"\]\((?!https://)([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / path).resolve() if path else page
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert not anchor or anchor in [
                re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings
            ]


def test_the_readme_lists_every_page():
    index = PAGES[ROOT / "README.md"].partition("## The manual")[2]
    assert [p.name for p in ROOT.glob("docs/*.md") if f"(docs/{p.name})" not in index] == []


@pytest.mark.parametrize(
    ("model", "theirs", "names"),
    [
        ("weibull", stats.weibull_min, ("shape", "scale")),
        ("lognormal", stats.lognorm, ("sigma", "median")),
        ("loglogistic", stats.fisk, ("shape", "scale")),
    ],
)
def test_scipys_names_are_as_the_terms_say(model, theirs, names):
    failures, suspensions = [16, 34, 53, 75, 93], [40, 100, 100]
    first, _, scale = theirs.fit(stats.CensoredData(failures, right=suspensions), floc=0)
    data = weibsim.LifeData.from_times(failures + suspensions, [1] * 5 + [0] * 3)
    ours = weibsim.fit(data, model=model, intervals="wald").parameters
    expected = first, scale, theirs.ppf(0.1, first, scale=scale)
    assert [ours[name].estimate for name in (*names, "b10")] == pytest.approx(expected, rel=1e-4)
    assert f"`{theirs.name}`" in PAGES[ROOT / "docs/terms.md"]
