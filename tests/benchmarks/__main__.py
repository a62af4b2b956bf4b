"""The benchmarks of docs/performance.md, in one run."""

import platform

import numba

from tests.benchmarks import quality, scaling, speed, speed_of_kernel, speed_of_kinetics, whole_job
from vbfret_nb._cores import usable_cores

print(
    f"{platform.machine()}, {usable_cores()} usable cores, "
    f"Python {platform.python_version()}, numba {numba.__version__}"
)
for benchmark in (whole_job, speed_of_kinetics, speed, speed_of_kernel, quality, scaling):
    benchmark.main()
