"""Which plug-ins are known by name, and stand-ins with which a study is read without them."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager

from weibsim.estimators.registry import ADDED_ESTIMATORS, is_built_in_estimator
from weibsim.intervals.registry import ADDED_INTERVALS, built_in_name
from weibsim.plugins.methods import PluginEstimator, PluginInterval
from weibsim.plugins.plugin import ANY_MODEL, ESTIMATOR, INTERVAL, Plugin, Record

# `--method all` compares estimators, and a result's columns and rows use the others.
_RESERVED = (
    *("all", "none", "estimator", "interval", "truth", "design", "model", "scheme"),
    *("shape", "scale", "sample_size", "censoring", "assumed_shape"),
)


def is_taken(kind: str, name: str) -> bool:
    if kind == INTERVAL:
        return bool(built_in_name(name))
    return name.lower() in _RESERVED or is_built_in_estimator(name)


def add(plugin: Plugin) -> None:
    if plugin.kind == INTERVAL:
        ADDED_INTERVALS.add(plugin.name, PluginInterval(plugin))
    else:
        ADDED_ESTIMATORS.add(plugin.name, PluginEstimator(plugin.name, plugin))


def plugins_among(methods: Iterable[object]) -> tuple[Plugin, ...]:
    return tuple(m.plugin for m in methods if isinstance(m, PluginEstimator | PluginInterval))


def all_plugins() -> tuple[Plugin, ...]:
    return plugins_among([*ADDED_ESTIMATORS, *ADDED_INTERVALS])


def standing_in(records: Iterable[Record]) -> AbstractContextManager[None]:
    """Within, the plug-ins of a stored result are known, as they were declared."""
    plugins = [Plugin.from_record(record) for record in records]
    by_name = {(plugin.kind, plugin.name): plugin for plugin in plugins}
    return _supposing(lambda kind, name: by_name.get((kind, name)))


def standing_in_for_any() -> AbstractContextManager[None]:
    """Within, any name that is not built in is taken for a plug-in that suits the study."""
    return _supposing(
        lambda kind, name: None if is_taken(kind, name) else Plugin(kind, name, model=ANY_MODEL)
    )


@contextmanager
def _supposing(find: Callable[[str, str], Plugin | None]) -> Iterator[None]:
    def estimator(name: str) -> PluginEstimator | None:
        return PluginEstimator(name, plugin) if (plugin := find(ESTIMATOR, name)) else None

    def interval(name: str) -> PluginInterval | None:
        return PluginInterval(plugin) if (plugin := find(INTERVAL, name)) else None

    with ADDED_ESTIMATORS.supposing(estimator), ADDED_INTERVALS.supposing(interval):
        yield
