"""Draws users' names as they are: in any script, and never as mathematics."""

from functools import cache
from typing import Any

from matplotlib import font_manager
from matplotlib.textpath import TextToPath

from rtplan.text import escape, printable

_FAMILY = "DejaVu Sans"


def lettered(name: str, size: float, room: float) -> tuple[str, dict[str, Any]]:
    """The text to draw in `room` inches at `size` points, and its properties.

    A letter that no font has is shown as its code.
    """
    letters = printable(name)
    families = {letter: _family_with(letter) for letter in letters}
    pieces = [letter if families[letter] else escape(letter) for letter in letters]
    allowed = 72 * room / size
    if sum(map(_width, pieces)) > allowed:
        # Names tend to differ at their ends: left_..., ..._2.
        while sum(map(_width, pieces)) > allowed - _width("…"):
            del pieces[len(pieces) // 2]
        pieces.insert((len(pieces) + 1) // 2, "…")
    fonts = list(dict.fromkeys([_FAMILY, *filter(None, families.values())]))
    return "".join(pieces), {"family": fonts, "size": size, "parse_math": False, "usetex": False}


def width_of(text: str) -> float:
    """Of text from `lettered`, in units of the font's size."""
    return sum(map(_width, text))


@cache
def _width(piece: str) -> float:
    """In units of the font's size."""
    font = font_manager.FontProperties(family=[_family_with(piece[0]) or _FAMILY], size=1)
    return float(TextToPath().get_text_width_height_descent(piece, font, ismath=False)[0])


@cache
def _family_with(letter: str) -> str | None:
    return next((family for family in _families() if ord(letter) in _codes_of(family)), None)


@cache
def _families() -> list[str]:
    # "Last Resort" has every letter, but draws all of one script alike.
    installed = {
        font.name
        for font in font_manager.fontManager.ttflist
        if font.style == "normal" and font.weight == 400 and "Last Resort" not in font.name
    }
    return [_FAMILY, *sorted(installed)]


@cache
def _codes_of(family: str) -> frozenset[int]:
    try:
        path = font_manager.findfont(font_manager.FontProperties(family=[family]))
        return frozenset(font_manager.get_font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()
