"""Figures of every result, drawn with matplotlib.

Each function takes ``ax=`` and returns its axes, so ``.figure.savefig("name.pdf")`` saves it.
A plot of several panels returns an array of axes, and takes that many, or one to divide.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
