"""Ctrl-C, whatever it has become on its way up."""


def interrupt_behind(error: BaseException | None) -> KeyboardInterrupt | None:
    """Compiled code turns it into a SystemError, and the command line's parser into an exit."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error
