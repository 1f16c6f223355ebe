"""A command that refuses a single-valued option that is given twice with different values."""

from typing import Any

from typer.core import TyperCommand

from problems import InputError


class StrictCommand(TyperCommand):
    """A Typer command that raises InputError if an option is repeated with another value.

    Click would keep the last value, and silently drop the others.
    """

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        single = {
            name: option.nargs
            for option in self.params
            for name in option.opts
            if name.startswith("--") and not (option.multiple or getattr(option, "is_flag", False))
        }
        seen: dict[str, list[str]] = {}
        for at, argument in enumerate(args[: args.index("--") if "--" in args else None]):
            name, equals, attached = argument.partition("=")
            if name in single:
                value = [attached] if equals else args[at + 1 : at + 1 + single[name]]
                if seen.setdefault(name, value) != value:
                    both = f"{' '.join(seen[name])} and {' '.join(value)}"
                    raise InputError(f"{name} takes one value, but was given {both}")
        return super().parse_args(ctx, args)
