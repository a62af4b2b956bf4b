"""The library's advice in the terms of the workbench's controls, for users who write no Python."""

import re
from typing import Any

# The parts of a message to the browser that hold advice, and never a user's own text alone.
_ADVICE = {"warnings", "dwellWarnings", "notes", "sentence", "prepared", "fitted", "doubts"}
_AS_CONTROLS = {
    r"trim_bleaching and mask_blinks": "“Trim bleaching” and “Mask blinks” in the Data tab",
    r", or for another signal pass prior=\S+\.$": ".",
    r"(?<= )trim_bleaching(?=[ ,.])": "“Trim bleaching” in the Data tab",
    r"(?<= )mask_blinks(?=[ ,.])": "“Mask blinks” in the Data tab",
    r'call correct\(traces, background="auto"\)': "set Background to auto",
    r'with correct\(traces, background="auto"\)': "by setting Background to auto",
    r'pass dark_fret=[\d.]+, or call correct\(traces, leakage="auto"\)': "set Leakage to auto",
    r"give levels= or windows=": "type the Levels in the Rates tab",
    r"pass bleached=None": "set “Bleached level” to None in the Rates tab",
    r"pass bleached=0": "set “Bleached level” to Zero in the Rates tab",
    r"(?<=\. )(fit_kinetics|blur_or_intermediate)\b": "The Kinetics tab",
    r"(?<=\w )(fit_kinetics|blur_or_intermediate)(?=[ .])": "the Kinetics tab",
    r"(?<=Set one |.Set it )with with_frame_time": "in the Data tab",
    r" See plots\.survival, and Scheme [^.]*\.": " Look at the survival curves.",
    r", using at and check_model": "",
    r"Compare with fit\.": "Compare with a fit of each trace alone.",
}


def in_controls(message: Any, is_advice: bool = False) -> Any:
    """A message to the browser, with its advice reworded."""
    if isinstance(message, dict):
        return {key: in_controls(value, key in _ADVICE) for key, value in message.items()}
    if isinstance(message, list | tuple):
        return [in_controls(value, is_advice) for value in message]
    if is_advice and isinstance(message, str):
        for pattern, words in _AS_CONTROLS.items():
            message = re.sub(pattern, words, message)
    return message
