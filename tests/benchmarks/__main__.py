"""The benchmarks of docs/performance.md, in one run: all, or the parts that are named."""

import platform
import sys

import numba

from tests.benchmarks import quality, scaling, speed, speed_of_kernel, speed_of_kinetics, whole_job
from vbfret_nb._cores import usable_cores

print(
    f"{platform.machine()}, {usable_cores()} usable cores, "
    f"Python {platform.python_version()}, numba {numba.__version__}"
)
for benchmark in (whole_job, speed_of_kinetics, speed, speed_of_kernel, quality, scaling):
    own = [name for name in sys.argv[1:] if hasattr(benchmark, name)]
    if own or not sys.argv[1:]:
        benchmark.main(own)
