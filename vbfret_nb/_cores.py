"""How many cores this process may really use."""

import math
import os
from pathlib import Path

from ._errors import InputError


def usable_cores() -> int:
    """Cores allowed by affinity, the container's quota and JupyterHub's ``CPU_LIMIT``.

    ``VBFRET_NB_WORKERS`` overrides all three.
    """
    if setting := os.environ.get("VBFRET_NB_WORKERS", "").strip():
        if not setting.isdecimal() or int(setting) < 1:
            raise InputError(f"VBFRET_NB_WORKERS must be a whole number above 0, not {setting!r}.")
        return int(setting)
    affinity = getattr(os, "sched_getaffinity", None)
    cores = len(affinity(0)) if affinity else os.cpu_count() or 1
    quota = cgroup_quota(Path("/sys/fs/cgroup"), Path("/proc/self/cgroup"))
    return max(1, math.ceil(min(cores, quota, _ratio(os.environ.get("CPU_LIMIT", ""), "1"))))


def cgroup_quota(root: Path, membership: Path) -> float:
    """The tightest CPU quota, in cores, on this process's cgroup or any above it."""
    groups = {Path()}
    for line in _read(membership).splitlines():
        _, controllers, name = [*line.split(":", 2), "", ""][:3]
        if not controllers or "cpu" in controllers.split(","):
            group = Path(name.lstrip("/"))
            groups |= {group, *group.parents}
    quotas = []
    for group in groups:
        quota, _, period = _read(root / group / "cpu.max").partition(" ")
        old = root / "cpu" / group
        quotas.append(_ratio(quota, period))
        quotas.append(_ratio(_read(old / "cpu.cfs_quota_us"), _read(old / "cpu.cfs_period_us")))
    return min(quotas)


def _read(path: Path) -> str:
    try:
        return path.read_text()
    except (OSError, UnicodeError):
        return ""


def _ratio(quota: str, period: str) -> float:
    try:
        cores = float(quota) / float(period)
    except (ValueError, ZeroDivisionError):
        return math.inf
    return cores if cores > 0 else math.inf
