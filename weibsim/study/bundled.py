"""The studies that ship with weibsim."""

from pathlib import Path

from weibsim.errors import InputError
from weibsim.text import quoted, suggest


def bundled_studies() -> dict[str, Path]:
    """Each bundled study's file, by name."""
    package = Path(__file__).resolve().parent.parent
    # A wheel carries configs/ inside the package; a checkout has it alongside.
    folder = package / "configs" if (package / "configs").is_dir() else package.parent / "configs"
    return {path.stem: path for path in sorted(folder.glob("*.yaml"))}


def bundled_study(name: str) -> Path:
    studies = bundled_studies()
    if (path := studies.get(name.lower().removesuffix(".yaml"))) is None:
        raise InputError(f"no bundled study is named {quoted(name)}; {suggest(name, studies)}")
    return path


def find_study(name: str | Path) -> Path:
    """The file of that name or, if there is none, the bundled study."""
    path, studies = Path(name), bundled_studies()
    try:
        if path.exists() and not path.is_dir():
            return path
        is_folder = path.is_dir()
    except OSError as error:
        raise InputError(f"{quoted(name)} cannot be read: {error.strerror}") from error
    local = Path(f"{name}.yaml")
    if bundled := studies.get(str(name).lower()):
        if local.is_file() and local.read_bytes() != bundled.read_bytes():
            message = (
                f"is a bundled study, but {local} here differs from it; name {local} for yours, "
                "or rename yours to get the bundled one"
            )
            raise InputError.at(name, message)
        return bundled
    if is_folder:
        raise InputError.at(name, "is a folder; name a study file")
    choices = [*studies, *(each.name for each in Path().glob("*.yaml"))]
    hint = "check the path" if path.suffix else suggest(str(name), choices)
    raise InputError.at(name, f"no such file or bundled study; {hint}")
