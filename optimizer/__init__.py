"""Search for the best layout of stations. Whatever is not named here is private."""

# Nothing loads here, not even typing: the command passes this way before it can catch Ctrl-C.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from optimizer.api import Result, optimize, resume

__all__ = ["Result", "optimize", "resume"]


def __getattr__(name: str) -> object:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from optimizer import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return [*globals(), *__all__]
