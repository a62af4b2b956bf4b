"""The library's remedies in terms of the workbench's controls, for users who write no Python."""

from ..._cautions import Term, in_python

AS_CONTROLS = {
    "trim_bleaching": "“Trim bleaching” in the Data tab",
    "mask_blinks": "“Mask blinks” in the Data tab",
    "cut_doubt": "“Doubt about the cut”",
    "accepted_only": "switch on “Use accepted only”, in the Traces tab",
    "subtract_background": "set Background to auto",
    "give_background": "Background, in the Data tab",
    "allow_for_leakage": "set “Dark acceptor” to {}, or Leakage to auto, in the Data tab",
    "dark_fret": "{} as “Dark acceptor” in the Data tab",
    Term("threshold"): "“Threshold”",
    Term("smooth"): "“Smoothing”",
    Term("method", '"steps"'): "the cut “at the bleaching step”",
    "scale_prior": "give it a prior of its own scale, which needs Python",
    "max_iterations": "the limit on iterations (in Python only)",
    "limits": "wider limits (in Python only)",
    Term("limits", "None"): "no limits (in Python only)",
    Term("background", '"auto"'): "An automatic Background",
    "leakage": "Leakage set to {}",
    "as_study": "as a study",
    "clean_blur": "“Clean blur”",
    "with_frame_time": "in the Data tab",
    "give_levels": "type the Levels in the Rates tab",
    Term("set_bleached", "None"): "set “Bleached level” to None in the Rates tab",
    Term("set_bleached", "0"): "set “Bleached level” to Zero in the Rates tab",
    "fit": "a fit of each trace alone",
    "fit_kinetics": "the Kinetics tab",
    "blur_or_intermediate": "the Kinetics tab",
    "find_scheme": "“Find scheme”",
    "fit_populations": "“Find populations”",
    "states": "“Levels”",
    "max_states": "“State limit”",
    "populations": "“Populations”",
    "detailed_balance": "“Detailed balance”",
    "see_survival": "Look at the survival curves",
    "compare_fewer": "compare with fewer",
}


def in_a_tab(term: Term) -> str:
    """What has no control keeps its Python words, for use in the cell below."""
    words = AS_CONTROLS.get(term) or AS_CONTROLS.get(term.name)
    return in_python(term) if words is None else words.format(term.value or "a value")
