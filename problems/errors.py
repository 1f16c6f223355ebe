"""The one exception that means "the input is at fault"."""


class InputError(ValueError):
    """Bad input or an impossible request. The message names the cause and is fit to show."""
