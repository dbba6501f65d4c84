"""A Monte Carlo laboratory for life-data estimators.

The names in `__all__` are the public interface. Everything else may change between releases.
"""

import importlib
from typing import TYPE_CHECKING, Any

from weibsim.errors import InputError, NoEstimateError, RunError, WeibsimError
from weibsim.version import __version__

if TYPE_CHECKING:
    from weibsim.analysis.fitting import fit
    from weibsim.analysis.planning import plan
    from weibsim.api import run, write_report
    from weibsim.papers.verification import verify
    from weibsim.runner.storage import load_result
    from weibsim.stats.lifedata import LifeData

__all__ = [
    "InputError",
    "LifeData",
    "NoEstimateError",
    "RunError",
    "WeibsimError",
    "__version__",
    "fit",
    "load_result",
    "plan",
    "run",
    "verify",
    "write_report",
]

# These load on first use, so that the command line starts quickly.
_HOMES = {
    "LifeData": "stats.lifedata",
    "fit": "analysis.fitting",
    "load_result": "runner.storage",
    "plan": "analysis.planning",
    "run": "api",
    "verify": "papers.verification",
    "write_report": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'weibsim' has no attribute {name!r}")
    return getattr(importlib.import_module(f"weibsim.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
