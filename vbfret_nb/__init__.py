"""States and rates from single-molecule FRET traces.

>>> import vbfret_nb as vb
>>> fits = vb.fit(vb.load("my_traces/"))  # doctest: +SKIP
>>> vb.dwell_rates(fits)  # doctest: +SKIP
"""

import lazy_loader

# The public names are listed in __init__.pyi and load on first use, which keeps the import quick.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
