"""The number of workers for a run."""

from problems import InputError


def worker_count(jobs: int | None) -> int:
    """Return the number of workers for `--jobs`. None and -1 mean every available core."""
    if jobs is None or jobs == -1:
        from joblib import cpu_count

        return int(cpu_count())
    if jobs < 1:
        raise InputError(f"--jobs {jobs}: give 1 or more, or -1 for every core")
    return jobs
