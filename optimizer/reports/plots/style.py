"""The look that all figures share, and how one becomes a PNG."""

import io
from collections.abc import Iterator
from contextlib import contextmanager

import matplotlib.style
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from optimizer.reports.plots.fonts import legible

# Okabe and Ito's colours, which all common kinds of colour blindness tell apart.
BLUE, VERMILION, ORANGE, GREEN, YELLOW = "#0072B2", "#D55E00", "#E69F00", "#009E73", "#F0E442"
INK, GREY, PALE = "#1c1c1c", "#666666", "#c9c9c9"
LAND, WATER, SHORE, BORDER, TOWN = "#faf8f2", "#dbe9f4", "#8fb0c8", "#8c7b8c", "#5c4a32"
SIGMA_COLOURS, GAIN_COLOURS = "YlOrBr", "YlGnBu"

_STYLE = {
    "figure.dpi": 130,
    "font.size": 9.5,
    "axes.titlesize": 10.5,
    "axes.titlelocation": "left",
    "axes.edgecolor": GREY,
    "axes.formatter.useoffset": False,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
}


@contextmanager
def house_style() -> Iterator[None]:
    """Make and render figures inside this, so that the user's matplotlibrc has no say."""
    with matplotlib.style.context(["default", _STYLE]):
        yield


def literal(text: str, most: int = 28) -> str:
    """Make a user's text safe as a label: one line, no mathtext, and cut in the middle if long."""
    text = legible("".join(letter if letter.isprintable() else " " for letter in text))
    if len(text) > most:
        text = f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"
    return text.replace("$", r"\$")


def render(figure: Figure) -> Image.Image:
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()
    return Image.frombytes("RGBA", size, pixels).convert("RGB")


def side_by_side(*images: Image.Image) -> Image.Image:
    height = max(image.height for image in images)
    joined, left = Image.new("RGB", (sum(image.width for image in images), height), "white"), 0
    for image in images:
        joined.paste(image, (left, (height - image.height) // 2))
        left += image.width
    return joined


def png(image: Image.Image) -> bytes:
    buffer = io.BytesIO()
    image.save(buffer, "PNG", compress_level=3)
    return buffer.getvalue()
