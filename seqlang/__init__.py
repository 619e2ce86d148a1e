"""A language and framework for quantum-control pulse sequences with real pulse shapes."""

import functools
from typing import TYPE_CHECKING

from seqlang import moved as _moved
from seqlang.api import analyze, compile, export, load, parse
from seqlang.compiler import python_arguments as _arguments
from seqlang.context import Context
from seqlang.errors import (
    AnalysisError,
    ArgumentError,
    CompileError,
    FileError,
    LimitError,
    ParseError,
    PluginError,
    SeqlangError,
    Span,
)
from seqlang.formatting import format_source
from seqlang.objects import model, shape
from seqlang.registry.hookspecs import hookimpl
from seqlang.registry.parameter_types import Angle, Composite, Grid, Progress, Rate, RateGrid, Time
from seqlang.registry.registry import Registry
from seqlang.results.export import Export
from seqlang.results.notebook import register_views as _register_views
from seqlang.results.report import Report, Table
from seqlang.results.result import Result
from seqlang.results.source_text import source_text as _source_text
from seqlang.schedule.binding import bound_system, sample_graph
from seqlang.schedule.builders import (
    aimed,
    in_turn,
    negated,
    phase_shifted,
    pulse,
    rebuild,
    repeated,
    reshaped,
    reversed_in_time,
    together,
)
from seqlang.schedule.exact import simplest_fraction
from seqlang.schedule.language import LANGUAGE as _LANGUAGE
from seqlang.schedule.nodes import Delay, Group, Node, Parallel, Pulse, Repeat, Series
from seqlang.schedule.schedule import Schedule, TimedPulse
from seqlang.schedule.shape import Shape
from seqlang.systems.levels import Levels
from seqlang.systems.spectrum import Spectrum
from seqlang.systems.system import Model, System

_register_views(analyze)
_LANGUAGE.read, _LANGUAGE.needs_tau = _arguments.read_argument, _arguments.argument_needs_tau
_LANGUAGE.source = _source_text
_moved.keep_importable(_moved.MODULES)
if not TYPE_CHECKING:
    __getattr__ = functools.partial(_moved.old_submodule, __name__)

__all__ = [
    "AnalysisError",
    "Angle",
    "ArgumentError",
    "CompileError",
    "Composite",
    "Context",
    "Delay",
    "Export",
    "FileError",
    "Grid",
    "Group",
    "Levels",
    "LimitError",
    "Model",
    "Node",
    "Parallel",
    "ParseError",
    "PluginError",
    "Progress",
    "Pulse",
    "Rate",
    "RateGrid",
    "Registry",
    "Repeat",
    "Report",
    "Result",
    "Schedule",
    "SeqlangError",
    "Series",
    "Shape",
    "Span",
    "Spectrum",
    "System",
    "Table",
    "Time",
    "TimedPulse",
    "aimed",
    "analyze",
    "bound_system",
    "compile",
    "export",
    "format_source",
    "hookimpl",
    "in_turn",
    "load",
    "model",
    "negated",
    "parse",
    "phase_shifted",
    "pulse",
    "rebuild",
    "repeated",
    "reshaped",
    "reversed_in_time",
    "sample_graph",
    "shape",
    "simplest_fraction",
    "together",
]
