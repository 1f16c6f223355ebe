"""How many workers to use."""

from problems import InputError


def worker_count(jobs: int | None) -> int:
    """How many workers `--jobs` means. None and -1 are every core that the process may use."""
    if jobs is None or jobs == -1:
        from joblib import cpu_count

        return int(cpu_count())
    if jobs < 1:
        raise InputError(f"--jobs {jobs}: give 1 or more, or -1 for every core")
    return jobs
