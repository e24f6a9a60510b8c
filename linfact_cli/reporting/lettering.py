"""Users' labels in any script: drawn with an installed font that has their letters, or else warned of once."""

import unicodedata
from functools import cache

import matplotlib
from matplotlib import font_manager
from matplotlib.figure import Figure
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from linfact_cli.errors import abridge, shorten, warn

_SHAPES_TEXT = matplotlib.__version_info__ >= (3, 11)  # older versions draw right-to-left scripts backwards
_PLACEHOLDERS = "Last Resort"  # the font that has a box for every letter


def choose_fonts(figure: Figure) -> set[str]:
    """Give each text the fonts that it needs, and return the texts that still cannot be drawn."""
    unreadable = set()
    for text in figure.findobj(Text):
        content = text.get_text()
        if content.isascii():
            continue
        lacking = _letters(content) - _letters_of(font_manager.findfont(text.get_fontproperties()))
        families = {_family_with(letter) for letter in lacking}
        text.set_fontfamily([*text.get_fontfamily(), *sorted(filter(None, families))])
        if None in families or (not _SHAPES_TEXT and _runs_right_to_left(content)):
            unreadable.add(" ".join(content.replace(r"\$", "$").split()))
    return unreadable


def warn_of_unreadable(texts: set[str]) -> None:
    if texts:
        examples = abridge((f'"{shorten(text, 40)}"' for text in sorted(texts)), 3)
        warn(
            f"no installed font can draw {examples}, so the figures do not show that text properly. Install a font "
            "for its script, such as Noto Sans, or use --format svg, which leaves the fonts to the viewer."
        )


def _letters(text: str) -> set[int]:
    """Those that need a glyph: not line breaks, nor invisible formatting such as a joiner."""
    return {ord(letter) for letter in text if unicodedata.category(letter) not in ("Cc", "Cf")}


def _runs_right_to_left(text: str) -> bool:
    return any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text)


@cache
def _letters_of(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):  # removed since matplotlib listed it, or not a font that can be scaled
        return frozenset()


@cache
def _family_with(letter: int) -> str | None:
    for font in _upright_fonts():
        if letter in _letters_of(font.fname):
            return font.name
    return None


@cache
def _upright_fonts() -> list[font_manager.FontEntry]:
    """Sans-serif and regular first. matplotlib lists fonts once for good, so those installed since are added."""
    manager = font_manager.fontManager
    for path in set(font_manager.findSystemFonts()) - {font.fname for font in manager.ttflist}:
        try:
            manager.addfont(path)
        except (OSError, RuntimeError, NotImplementedError):  # bitmap fonts, such as coloured emoji
            continue
    fonts = [font for font in manager.ttflist if font.style == "normal" and _PLACEHOLDERS not in font.name]
    return sorted(fonts, key=lambda font: (font.weight not in (400, "normal"), "Sans" not in font.name, font.name))
