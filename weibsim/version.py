"""Release numbers."""

__version__ = "0.1.0"


def versions() -> dict[str, str]:
    """Of weibsim, and of the libraries that decide its numbers."""
    import numpy
    import scipy

    return {"weibsim": __version__, "numpy": numpy.__version__, "scipy": scipy.__version__}
