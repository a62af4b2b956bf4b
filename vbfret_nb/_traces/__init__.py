"""Traces, and sets of them."""

from .origin import Origin, Source
from .trace import Mask, Trace
from .trace_set import TraceSet, as_trace_set, positions_of

__all__ = ["Mask", "Origin", "Source", "Trace", "TraceSet", "as_trace_set", "positions_of"]
