import pytest
from hypothesis import given
from hypothesis import strategies as st

from weibsim import InputError
from weibsim.api import load_study
from weibsim.engines.registry import study_from_values

CLEAN = """title: Prüfung
engine: weibull
replicates: 100000
shape: [0.5, 2]
sample_size: [10, 20, 40]
censoring: 0.4
estimators: [rry:mean, mle]
"""
BATHTUB = """engine: bathtub
theta: [0.0474, 0.0139, 3.186e-13]
exponents: [0.5, 6]
sample_size: 100
estimators: mle
"""


@pytest.fixture
def load(tmp_path):
    def read(content):
        path = tmp_path / "s.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return load_study(path).study

    return read


@pytest.fixture
def problems(load):
    def read(content):
        with pytest.raises(InputError) as caught:
            load(content)
        assert all(problem.source.endswith("s.yaml") for problem in caught.value.problems)
        return [(problem.line, problem.message) for problem in caught.value.problems]

    return read


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings_and_line_ends_change_nothing(load, encoding):
    assert load(CLEAN.replace("\n", "\r\n").encode(encoding)) == load(CLEAN)


@pytest.mark.parametrize("encoding", ["gbk", "utf-8", "utf-16"])
@pytest.mark.parametrize("named", ["title", "truth", "design"])
def test_any_name_in_another_code_page_gets_a_warning(load, caplog, named, encoding):
    names = {"title": "a", "truth": "b", "design": "c", named: "轴承寿命"}
    text = (
        "engine: life\ntitle: {title}\nsample_size: 9\ndesign: [{{stop_at: 1, name: {design}}}]\n"
        "truth: {{family: weibull, shape: 2, scale: 1, name: {truth}}}"
    )
    load(text.format(**names).encode(encoding))
    assert ("save as UTF-8" in caplog.text) == (encoding == "gbk")


@pytest.mark.parametrize(
    ("clean", "typed"),
    [
        *(("100000", n) for n in ("1e5", "1.0E+5", "100_000", "100,000", "100 000", "'100000'")),
        *(("0.4", fraction) for fraction in ("40%", "40 %", ".4", "[4e-1]")),
        *(("[10, 20, 40]", sizes) for sizes in ("[010, 020, 040]", "[10,20,40]", "10, 20, 40")),
        ("[10, 20, 40]", "\n\t- 10\n\t- 20\n\t- 40"),
        ("[0.5, 2]", "[0.5,2]"),
        ("sample_size: ", "Sample-Size:\u00a0"),
        ("weibull", "\u201cWEIBULL\u201d"),
        ("[rry:mean, mle]", "[RRY: Mean, MLE]"),
        ("title", "---\ntitle"),
    ],
)
def test_ways_of_typing_the_same_study(load, clean, typed):
    assert load(CLEAN.replace(clean, typed)) == load(CLEAN)


def test_a_stray_byte_spoils_nothing_and_another_code_page_gets_a_warning(load, caplog):
    assert load(CLEAN.encode() + b"# caf\xe9") == load(CLEAN)
    russian = CLEAN.replace("Prüfung", "\u0418\u0441\u043f\u044b\u0442")
    load(russian)
    assert caplog.text == ""
    assert load(russian.encode("cp1251")).shape == (0.5, 2)
    assert "save as UTF-8" in caplog.text


def test_small_numbers_and_text_that_yaml_would_misread(load):
    assert load(BATHTUB).theta == ((0.0474, 0.0139, 3.186e-13),)
    assert load(CLEAN.replace("Prüfung", "010")).title == "010"


@pytest.mark.parametrize(
    "line",
    [
        *(f"scale: {typed}" for typed in ("[5,000, 10,000]", "[1,500]", "[0,4]", "[1,5, 2,5]")),
        *(f"scale: {typed}" for typed in ("5,000", "[1.500,25]", "[2,500.5]", "[1,000,000]")),
        "sample_size: [1,500]",
        "sample_size: [20 100]",
        "sample_size: 10,100",
        "sample_size: 10.000",
        "censoring: [0,4]",
        "censoring: [0,4%]",
    ],
)
def test_a_comma_or_point_that_could_mean_two_things_is_refused(problems, line):
    others = [each for each in CLEAN.splitlines() if not each.startswith(line.split(":")[0])]
    ((number, message),) = problems("\n".join([line, *others]))
    assert number == 1
    assert "ambiguous" in message


def test_all_errors_come_together_with_their_lines(problems):
    found = problems(
        "engine: weibull\nshape: 2\nsample_sise: 10\nSHAPE: 3\ncensoring: 40\nscheme: random\n"
        "estimators:\n  - blue\nprecision: 1%\ntargets:\n  - shape\n  - b100\n"
    )
    expected = [
        (1, "'sample_size' is missing"),
        (3, "did you mean 'sample_size'"),
        (4, "on lines 2 and 4"),
        (5, "did you mean 40%"),
        (7, "use mle, mle-unbiased, rry, rrx, wls"),
        (9, "replicates: auto"),
        (12, "below 100"),
    ]
    assert [line for line, _ in found] == [line for line, _ in expected]
    assert all(words in message for (_, message), (_, words) in zip(found, expected, strict=True))


BOMB = "a0: &a0 [1, 1, 1, 1]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)
MANY = str(list(range(1, 201)))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("- 1\n- 2", "key: value"),
        ("engine: weibull\nshape: [1, 2\nscale: 3", "not valid YAML"),
        (CLEAN + "---\n" + CLEAN, "second study"),
        (CLEAN.replace("engine", "engin"), "did you mean 'engine'"),
        (CLEAN.replace("weibull", "wiebull"), "did you mean 'weibull'"),
        (CLEAN + "seed: !!python/object/apply:os.getpid []", "not allowed"),
        (CLEAN + "seed:", "has no value"),
        (BATHTUB + f"window: [1, 2]\nmissions: {list(range(1, 34))}", "at most 32"),
        ("engine: order-statistics\nsample_size: 5\nestimators: [gls, mle]", "not linear"),
        (CLEAN + "seed: [1, 3]", "only in a replay"),
        (CLEAN + "replay: catalano-1973\nseed: 2", "odd number"),
        (CLEAN + "scale: .nan", "not a number"),
        (CLEAN + "scale: 1e999", "too large"),
        (CLEAN + "scale: [5, 5.0]", "twice"),
        (CLEAN + "scale: &a [*a]", "anchor"),
        (CLEAN + "scale: " + "[" * 5000, "nested"),
        (BOMB, "aliases expanded"),
        (CLEAN + "#" * 300_000, "256 KiB"),
        (CLEAN.replace("100000", "1e11"), "10,000,000,000"),
        (CLEAN.replace("40]", "2e6]"), "1,000,000"),
        (CLEAN.replace("[0.5, 2]", MANY) + f"scale: {MANY}", "120,000 cells"),
        (CLEAN.replace("40]", "900]").replace("mle", "blue"), "use gls"),
        (CLEAN + "\x07", "control character"),
        (b"\x89PNG\r\n\x1a\n\x00\x01\x02\x03" * 9, "not a text file"),
        (BATHTUB.replace("mle", "exposure"), "window and missions"),
        (BATHTUB.replace("3.186e-13]", "1, 2]"), "needs 3 numbers"),
        (CLEAN.replace("engine: weibull", ""), "'engine' is missing; add it (one of life,"),
        (
            BATHTUB.replace("theta", "characteristic_life")
            .replace("3.186e-13", "1e-30")
            .replace("6]", "30]"),
            "characteristic_life: a theta",
        ),
        (BATHTUB + "characteristic_life: [1, 2, 3]", "either theta or"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_bad_files_name_the_cause(problems, content, words):
    assert any(words in message for _, message in problems(content))


anything = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.text("019.,e-%@:x \n", max_size=6),
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.text("ab", max_size=2), inner, max_size=2)
    ),
    max_leaves=5,
)


@pytest.mark.parametrize("name", ["my-test", "crawford-1987", "leithead-1970", "mischke-1979"])
@given(data=st.data())
def test_any_value_is_refused_in_words_or_survives_the_manifest(name, data):
    study = load_study(name).study
    key = data.draw(st.sampled_from(list(vars(study))))
    try:
        changed = study_from_values({**study.resolved(), key: data.draw(anything)})
    except InputError as error:
        assert str(error).startswith("study: ")
    else:
        assert study_from_values(changed.resolved()) == changed
