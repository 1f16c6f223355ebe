"""How much more memory this process may take, by each limit that applies to it."""

import os
import sys
from contextlib import suppress
from pathlib import Path, PurePosixPath

_MEMBERSHIP = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def tightest_limit() -> tuple[float, str]:
    """Return the bytes that are left under the tightest memory limit, and that limit's name."""
    import psutil

    used = psutil.Process().memory_info()
    left = [(float(psutil.virtual_memory().total), "this machine")]
    left += [(size - used.rss, "the memory limit of this container or job") for size in _granted()]
    for option, size in _ulimits().items():
        taken = {"v": used.vms, "d": getattr(used, "data", used.rss), "m": used.rss}[option]
        left.append((size - taken, f"this process's limit (ulimit -{option})"))
    left_bytes, name = min(left)
    return max(left_bytes, 0), name


def is_limited() -> bool:
    """Tell whether anything but the machine limits memory, more quickly than `tightest_limit`."""
    return bool(_ulimits() or _granted())


def _ulimits() -> dict[str, int]:
    if sys.platform == "win32":
        return {}
    import resource

    kinds = {"v": resource.RLIMIT_AS, "d": resource.RLIMIT_DATA, "m": resource.RLIMIT_RSS}
    sizes = {option: resource.getrlimit(kind)[0] for option, kind in kinds.items()}
    return {option: size for option, size in sizes.items() if size != resource.RLIM_INFINITY}


def _granted() -> list[int]:
    """Return the memory limits, in bytes, that control groups and Slurm set.

    The process's own group and all above it count, in both versions of cgroups.
    """
    sizes = []
    groups = {"": "/", "memory": "/"}
    with suppress(OSError, ValueError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            groups |= dict.fromkeys(controllers.split(","), group)
    for controller, file in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        own = PurePosixPath(groups[controller].lstrip("/"))
        for folder in (own, *own.parents):
            with suppress(OSError, ValueError):  # "max" is no limit
                sizes.append(int((_GROUPS / controller / folder / file).read_text()))
    # Slurm may enforce its limit by polling, with no control group. It counts in MiB; 0 is all.
    with suppress(KeyError, ValueError):
        sizes.append(2**20 * int(os.environ["SLURM_MEM_PER_NODE"]))
    with suppress(KeyError, ValueError):
        cores = int(os.environ["SLURM_CPUS_ON_NODE"])
        sizes.append(2**20 * cores * int(os.environ["SLURM_MEM_PER_CPU"]))
    return [size for size in sizes if 0 < size < 2**60]
