"""Short messages for failures of the machine: too little memory, or a broken library."""

import errno

_OURS = ("optimizer", "fitness", "problems", "stationopt")
# How the loader, the threads and the compiled libraries report a lack of memory.
_NO_MEMORY = ("failed to map segment", "can't start new thread", "bad_alloc", "allocate memory")


def machine_failure(error: BaseException | None) -> str | None:
    """Return the message for a lack of memory or a library that cannot be loaded.

    Return None for any other error, which is a bug whose traceback is wanted.
    """
    if isinstance(error, ImportError) and not (error.name or "").startswith(_OURS):
        library = f"a library cannot be loaded ({error}); install stationopt again"
    else:
        library = None
    while error is not None:
        if (
            isinstance(error, MemoryError)
            or getattr(error, "errno", None) == errno.ENOMEM
            or any(words in str(error) for words in _NO_MEMORY)
        ):
            return (
                "out of memory; raise the limit (ulimit, or that of the container or job), or use "
                "fewer --jobs, subfaults or candidate sites"
            )
        error = error.__cause__ or error.__context__
    return library
