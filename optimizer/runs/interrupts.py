"""Recognizing Ctrl-C after it has been wrapped in another exception."""


def interrupt_behind(error: BaseException | None) -> KeyboardInterrupt | None:
    """Return the KeyboardInterrupt in an exception's chain of causes, or None.

    Compiled code turns Ctrl-C into a SystemError, and the command line's parser into an exit.
    """
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__cause__ or error.__context__
    return error
