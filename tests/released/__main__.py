"""``python -m tests.released`` records the interface of this version, for its release."""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import vbfret_nb as vb

from . import record
from .interface import interface, untried, workshop

path = record.FOLDER / f"interface_{vb.__version__}.txt"
if path.exists():
    sys.exit(f"{path.name} exists, and a release's record never changes. Raise the version first.")
with TemporaryDirectory() as folder, workshop(Path(folder)) as made:
    found = interface(*made)
if blind := untried(found):
    sys.exit(f"Add a trial to keywords.py for: {', '.join(blind)}")
record.write(path, found)
print(f"Recorded {len(found)} names of {Path(vb.__file__).parent} in {path.name}.")
