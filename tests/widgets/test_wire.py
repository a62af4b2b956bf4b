"""The codec, the envelopes of long traces, and the relay of changes."""

import math
import queue

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from vbfret_nb._widgets import codec
from vbfret_nb._widgets.changes import ChangeRelay
from vbfret_nb._widgets.envelope import MOST_BINS, Bins


@pytest.mark.parametrize(
    ("array", "dtype"),
    [
        (np.array([0.1, np.nan, -np.inf]), "float64"),
        (np.arange(6, dtype=">f4").reshape(2, 3).T, "float32"),
        (np.array([True, False]), "uint8"),
        (np.arange(10)[::-3], "int32"),
        (np.array([2**40, -1]), "float64"),
        (np.empty(0, np.int8), "int8"),
    ],
)
def test_arrays_keep_their_values_in_row_order(array, dtype):
    buffers = []
    assert codec.encode({"a": [array]}, buffers) == {"a": [{"$buffer": 0, "dtype": dtype}]}
    np.testing.assert_array_equal(np.frombuffer(buffers[0], dtype), array.ravel())


def test_values_that_json_lacks_are_made_plain():
    value = (math.nan, np.float32("inf"), np.int64(3), np.array(["a"]), "caf\udce9", {2: True})
    assert codec.encode(value, []) == [None, None, 3, ["a"], "caf?", {"2": True}]


def test_uploaded_buffers_arrive_as_bytes():
    assert codec.decode({"files": [{"$buffer": 1}]}, [b"", memoryview(b"ab")]) == {"files": [b"ab"]}


@given(st.integers(0, 30_000), st.integers(-500, 31_000), st.integers(-500, 31_000))
def test_an_envelope_holds_each_bins_extremes(length, start, stop):
    values = np.random.default_rng(length).normal(size=length)
    values[::7] = np.nan
    bins = Bins.covering(start, stop, length)
    envelope = bins.envelope(values)
    assert len(envelope.low) <= MOST_BINS
    if max(start, 0) < min(stop, length):
        assert bins.start <= max(start, 0) and min(stop, length) <= bins.stop <= length
    padded = np.full(len(envelope.low) * bins.stride, np.nan)
    padded[: bins.stop - bins.start] = values[bins.start : bins.stop]
    rows = np.ma.masked_invalid(padded.reshape(-1, bins.stride))
    np.testing.assert_array_equal(envelope.low, rows.min(axis=1).filled(np.nan))
    high = envelope.low if bins.stride == 1 else envelope.high
    np.testing.assert_array_equal(high, rows.max(axis=1).filled(np.nan))


def test_a_bin_is_shaded_when_half_of_it_is_masked():
    reasons = np.array([0, 0, 0, 3, 0, 0, 2, 2, 3], np.uint8)
    assert Bins(0, 9, 4).reasons(reasons).tolist() == [0, 2, 3]


def test_a_burst_of_changes_becomes_few_messages_and_none_is_lost():
    messages = queue.Queue()
    relay = ChangeRelay(messages.put)
    topics = {str(number) for number in range(5000)}
    for topic in topics:
        relay.add([topic])
    received = []
    while topics - {topic for message in received for topic in message}:
        received.append(messages.get(timeout=60))
    assert len(received) < 500
