"""Traces, and sets of them."""

from .origin import NO_NUMBERS as NO_NUMBERS
from .origin import Origin as Origin
from .origin import Source as Source
from .origin import origin_lines as origin_lines
from .plausibility import doubts_about as doubts_about
from .plausibility import is_percent as is_percent
from .plausibility import is_staircase as is_staircase
from .plausibility import runs_along_rows as runs_along_rows
from .plausibility import step_together as step_together
from .trace import Mask as Mask
from .trace import Trace as Trace
from .trace import with_fret as with_fret
from .trace_set import TraceSet as TraceSet
from .trace_set import as_trace_set as as_trace_set
from .trace_set import position_of as position_of
from .trace_set import positions_of as positions_of
from .trace_set import with_traces as with_traces
