"""The decorator that turns a function into machine code, when it is first called.

    @kernel(inline=True)
    def hazard(z: float) -> float:
        return exp(z)

    @kernel
    def hazards(z: Floats, out: Floats) -> None:
        for i in range(z.size):
            out[i] = hazard(z[i])

- A kernel may be called from Python or from another kernel. Importing one does not import Numba.
- Arithmetic is IEEE's, in the order written: 1 / 0 is infinite, and a value does not depend on
  whether its loop was vectorised. So a sum along the inner loop is never vectorised; put
  replicates there.
- Each mix of argument types is compiled afresh, so pass arrays through `plain` and numbers
  through `float` or `int`.
- To specialise a kernel, define it in a cached function, as a closure over other kernels or
  plain constants.
- Machine code is kept on disk until a file that defines kernels changes. So a kernel must use no
  constant from any other file.
"""

import logging
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property, partial, update_wrapper
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar, overload

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from weibsim.cores import stop_if_abandoned
from weibsim.errors import RunError
from weibsim.kernels import caching
from weibsim.kernels.shortcuts import callee_compiler, compile_quickly

P = ParamSpec("P")
T = TypeVar("T")

log = logging.getLogger(__name__)


class _Process:
    has_compiled = False
    seconds_preparing = 0.0
    preparing = threading.RLock()


class Kernel(Generic[P, T]):
    def __init__(
        self, function: Callable[P, T], inline: bool, borrows: bool, freedoms: Any
    ) -> None:
        # Machine code is linked and stored by name, so each closure needs its own.
        if cells := function.__closure__:
            values = [cell.cell_contents for cell in cells]
            exact = [v.tolist() if isinstance(v, np.ndarray) else v for v in values]
            function.__qualname__ += caching.digest(exact)
        update_wrapper(self, function)
        self._function, self._inline = function, inline
        self._borrows, self._freedoms = borrows or inline, freedoms or False

    def __repr__(self) -> str:
        return f"{self._function.__module__}.{self._function.__qualname__}"

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> T:
        stop_if_abandoned()
        return self._from_python(*args, **kwargs)

    @cached_property
    def _from_python(self) -> Callable[P, T]:
        with preparing():
            dispatcher = self._dispatcher()
        dispatcher.compile = partial(self._load_or_compile, dispatcher, dispatcher.compile)
        return dispatcher  # type: ignore[no-any-return]

    @cached_property
    def _from_kernels(self) -> Any:
        options = {"no_cpython_wrapper": True, "forceinline": self._inline}
        return self._dispatcher(callee_compiler(), **options)

    def _dispatcher(self, compiler: Any = None, **options: bool) -> Any:
        numba = _numba()
        # These only save time, and Numba does not promise to keep them.
        extras = {
            "no_cfunc_wrapper": True,
            "no_rewrites": True,
            "_nrt": not self._borrows,
            **options,
        }
        known = dir(getattr(numba.core.cpu, "CPUTargetOptions", None))
        extras = {name: value for name, value in extras.items() if name in known}
        settings = {"error_model": "numpy", "nogil": True, "fastmath": self._freedoms}
        return numba.njit(pipeline_class=compiler, **settings, **extras)(self._function)

    def _load_or_compile(self, dispatcher: Any, compile_: Callable[[Any], Any], types: Any) -> Any:
        def build() -> None:
            if notice_is_due():
                log.info("compiling the numerical kernels, which takes a few seconds on first use")
            _Process.has_compiled = True
            with caching.holding_signals():
                compile_quickly(dispatcher, partial(compile_, types))

        with preparing():
            if types in dispatcher.overloads:
                pass  # another thread got here first
            elif Path(sys.modules[self.__module__].__file__ or "") in caching.SOURCES:
                caching.load_or_build(repr(self), dispatcher, types, build)
            else:
                build()  # the cache would not notice an edit to it
        return dispatcher.overloads[types].entry_point


@overload
def kernel(function: Callable[P, T], /) -> Kernel[P, T]: ...
@overload
def kernel(
    *, inline: bool = False, fused: bool = False, regroups: bool = False, borrows: bool = False
) -> Callable[[Callable[P, T]], Kernel[P, T]]: ...
def kernel(
    function: Any = None,
    /,
    *,
    inline: bool = False,
    fused: bool = False,
    regroups: bool = False,
    borrows: bool = False,
) -> Any:
    """Compile `function` with Numba at its first call.

    `inline` copies it into the kernels that call it, without which their loops do not vectorise.
    `fused` lets a product and a sum round once; it is for `elementary.fma`.
    `regroups` lets sums along its inner loops vectorise. Their rounding then rests on the length
    of the loop, which must be no part of how replicates are batched.
    `borrows` promises that it neither makes nor returns an array, which spares it the counting of
    references: about 10 ns for each array that it passes on. An inline kernel always does.
    """
    freedoms = {name for name, given in (("contract", fused), ("reassoc", regroups)) if given}
    wrap = partial(Kernel, inline=inline, borrows=borrows, freedoms=freedoms)
    return wrap if function is None else wrap(function)


def lane(tile: Any, i: int) -> Any:
    """Lane `i` of a record from `tiles.in_lanes`, whose fields are then plain numbers.

    `lane(s, i).shape` is the same machine code as `s.shape[i]`, and compiles far sooner.
    """
    raise NotImplementedError("only a kernel can take a lane")


@cache
def _numba() -> Any:
    """Numba, once it has been taught about kernels and `lane`."""
    import numba
    from numba.extending import lower_builtin, type_callable, typeof_impl

    if numba.config.DISABLE_JIT:
        raise RunError("weibsim's kernels run only when compiled; unset NUMBA_DISABLE_JIT")

    def type_of_lane(tile: Any, i: Any) -> Any:
        fields: Any = {name: (float, tile.offset(name)) for name in tile.fields}
        return numba.from_dtype(np.dtype(fields, align=True))

    def address_of_lane(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        tile, i = arguments
        doubles = builder.bitcast(tile, context.get_value_type(numba.types.CPointer(numba.float64)))
        address = builder.gep(doubles, [i], inbounds=True)
        return builder.bitcast(address, context.get_value_type(signature.return_type))

    typeof_impl.register(Kernel)(lambda called, _: numba.typeof(called._from_kernels))
    type_callable(lane)(lambda context: type_of_lane)
    lower_builtin(lane, numba.types.Record, numba.types.Integer)(address_of_lane)
    return numba


def plain(values: ArrayLike, dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """`values` as the one kind of array that kernels are compiled for; copied only if need be."""
    array = np.ascontiguousarray(values, dtype)
    return array if array.flags.behaved else array.copy()


def has_compiled() -> bool:
    """Whether this process has needed any kernel that no cache held."""
    return _Process.has_compiled


def notice_is_due() -> bool:
    """Whether someone is watching who has not yet been told of any compiling."""
    is_watched = sys.stderr is not None and sys.stderr.isatty() and log.isEnabledFor(logging.INFO)
    return is_watched and not has_compiled()


def working_clock() -> float:
    """A clock, in seconds, that stands still while kernels are loaded or compiled."""
    return time.monotonic() - _Process.seconds_preparing


@contextmanager
def preparing() -> Iterator[None]:
    """For one thread at a time to make kernels ready, off the `working_clock`."""
    with _Process.preparing:
        before = working_clock()
        yield
        _Process.seconds_preparing += working_clock() - before
