"""Compile a vector routine for this processor, and load it."""

import ctypes
import os
import threading
from collections.abc import Callable, Hashable
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from llvmlite import binding

from .._base.types import Floats
from . import disk
from .vectors import Routine

_engines: list[Any] = []  # machine code lives only as long as its engine
_lock = threading.RLock()
_SLOW = 1000  # variables; a routine with more takes several seconds to compile


class Loaded(NamedTuple):
    """A routine that can be called. Its last argument is the address of a fresh `state()`."""

    address: int
    room: int

    def state(self) -> Floats:
        """Return memory for the variables that are too many for a thread's stack."""
        return np.empty(self.room)


@cache
def load(write: Callable[..., Routine], *arguments: Hashable) -> Loaded:
    """Return the routine `write(*arguments)`, compiled now or taken from the disk."""
    with _lock:
        versions = processor(), binding.llvm_version_info
        path = disk.place(write.__name__, write, arguments, _compile, versions)
        code = disk.remembered(path and path.with_suffix(".o"), lambda: _compile(write(*arguments)))
        engine = binding.create_mcjit_compiler(binding.parse_assembly(""), _target())
        engine.add_object_file(binding.ObjectFileRef.from_data(code))
        engine.finalize_object()
        _engines.append(engine)
        room = ctypes.CFUNCTYPE(ctypes.c_int64)(engine.get_function_address("room"))()
        return Loaded(int(engine.get_function_address("routine")), room)


def assembly(routine: Routine) -> str:
    """Return the instructions that this processor runs for `routine`."""
    with _lock:
        return str(_target().emit_assembly(_in_registers(routine)))


@cache
def processor() -> tuple[str, str, str]:
    """Return the target. Numba's two variables choose another processor than this machine's."""
    if name := os.environ.get("NUMBA_CPU_NAME"):
        return binding.get_process_triple(), name, os.environ.get("NUMBA_CPU_FEATURES", "")
    features = ""
    with suppress(RuntimeError):  # some systems do not tell
        features = binding.get_host_cpu_features().flatten()
    return binding.get_process_triple(), binding.get_host_cpu_name(), features


def _compile(routine: Routine) -> bytes:
    if routine.variables > _SLOW:
        disk.announce()
    return bytes(_target().emit_object(_in_registers(routine)))


def _in_registers(routine: Routine) -> Any:
    module = binding.parse_assembly(str(routine.module))
    module.triple, module.data_layout = binding.get_process_triple(), str(_target().target_data)
    if not routine.large:
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        options = binding.create_pipeline_tuning_options()
        passes.run(module, binding.create_pass_builder(_target(), options))
    return module


def _target() -> Any:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    triple, cpu, features = processor()
    target = binding.Target.from_triple(triple)
    return target.create_target_machine(cpu=cpu, features=features, opt=2, jit=True)
