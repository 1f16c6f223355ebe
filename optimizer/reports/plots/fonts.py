"""Font fallback, so that names in any script are legible whichever fonts are installed."""

from functools import cache

from matplotlib import font_manager, rcParams


def legible(text: str) -> str:
    """Enable the fonts that a text needs, and return it. Call this inside `house_style`.

    A letter that no installed font has is spelt in Latin letters, not drawn as a box.
    """
    if text.isascii():
        return text
    letters = []
    for letter in text:
        family = _family_with(letter)
        if family is None:
            from anyascii import anyascii

            letter = anyascii(letter)
        elif family not in rcParams["font.family"]:
            rcParams["font.family"] = [*rcParams["font.family"], family]
        letters.append(letter)
    return "".join(letters)


@cache
def _family_with(letter: str) -> str | None:
    return next((name for name, file in _fonts() if ord(letter) in _code_points(file)), None)


@cache
def _fonts() -> list[tuple[str, str]]:
    """List the upright font families and their files, the default first and then sans serifs."""
    files = {
        font.name: font.fname
        for font in font_manager.fontManager.ttflist
        if (font.style, font.weight) == ("normal", 400)
        # LastResort draws every letter as a box, and Computer Modern's tables are not Unicode.
        and not font.name.replace(" ", "").startswith(("LastResort", "cm"))
    }
    order = sorted(files, key=lambda name: (name != "DejaVu Sans", "Sans" not in name, name))
    return [(name, files[name]) for name in order]


@cache
def _code_points(file: str) -> frozenset[int]:
    try:
        font = font_manager.get_font(file)
    except (OSError, RuntimeError):  # removed or damaged since Matplotlib listed it
        return frozenset()
    return frozenset(font.get_charmap() if font.scalable else ())
