"""Compile LLVM code for this processor, and load it."""

import ctypes
import os
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from llvmlite import binding

from .._base.types import Floats
from .disk import remembered
from .vectors import Routine

_engines: list[Any] = []  # machine code lives only as long as its engine
_lock = threading.RLock()


@cache
def load(write: Callable[..., Routine], *arguments: Hashable) -> int:
    """Return the address of the routine `write(*arguments)`."""
    return address(write.__name__, arguments, lambda: _from_lanes(write(*arguments)))


def address(name: str, variant: Hashable, build: Callable[[], bytes]) -> int:
    """Load the object code that `build` makes, or its copy on disk, and return its address."""
    with _lock:
        code = remembered(name, (variant, _processor(), binding.llvm_version_info), build)
        engine = binding.create_mcjit_compiler(binding.parse_assembly(""), _target())
        engine.add_object_file(binding.ObjectFileRef.from_data(code))
        engine.finalize_object()
        _engines.append(engine)
        return int(engine.get_function_address("routine"))


def call(routine: int, *arguments: int | Floats) -> None:
    """Call a loaded routine on counts and contiguous arrays. Compiled code calls it directly."""
    words = [a.ctypes.data if isinstance(a, np.ndarray) else a for a in arguments]
    ctypes.CFUNCTYPE(None, *[ctypes.c_int64] * len(words))(routine)(*words)


def assembly(routine: Routine) -> str:
    """Return the instructions that this processor runs for `routine`."""
    with _lock:
        return str(_target().emit_assembly(_in_registers(routine)))


def from_loops(code: Any, long: bool) -> bytes:
    """Return the object code of ordinary loops. Only `long` ones repay unrolling and vectors."""
    module, target = _parsed(code), _target()
    module.verify()
    options = binding.create_pipeline_tuning_options(2)
    options.loop_vectorization = options.loop_unrolling = options.loop_interleaving = long
    passes = binding.create_pass_builder(target, options)
    passes.getModulePassManager().run(module, passes)
    return bytes(target.emit_object(module))


def _from_lanes(routine: Routine) -> bytes:
    # A huge routine that runs once per fit would never repay its optimisation.
    effort = 0 if routine.variables > 1000 and not routine.searches else 2
    return bytes(_target(effort).emit_object(_in_registers(routine)))


def _in_registers(routine: Routine) -> Any:
    module = _parsed(routine.module)
    if not routine.large:
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        options = binding.create_pipeline_tuning_options()
        passes.run(module, binding.create_pass_builder(_target(), options))
    return module


def _parsed(code: Any) -> Any:
    module = binding.parse_assembly(str(code))
    module.triple, module.data_layout = binding.get_process_triple(), str(_target().target_data)
    return module


@cache
def _processor() -> tuple[str, str, str]:
    """Return the target. Numba's two variables choose another processor than this machine's."""
    if name := os.environ.get("NUMBA_CPU_NAME"):
        return binding.get_process_triple(), name, os.environ.get("NUMBA_CPU_FEATURES", "")
    features = ""
    with suppress(RuntimeError):  # some systems do not tell
        features = binding.get_host_cpu_features().flatten()
    return binding.get_process_triple(), binding.get_host_cpu_name(), features


def _target(effort: int = 2) -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    triple, cpu, features = _processor()
    target = binding.Target.from_triple(triple)
    return target.create_target_machine(cpu=cpu, features=features, opt=effort, jit=True)
