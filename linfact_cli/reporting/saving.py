"""Writing figures into a folder's `figures/`."""

import io
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from linfact_cli.errors import InputError, abridge
from linfact_cli.files import atomic_write, is_replaceable, make_folder
from linfact_cli.reporting.lettering import choose_fonts, warn_of_unreadable
from linfact_cli.reporting.seal import is_our_figure, seal
from linfact_cli.reporting.style import RC

# With no date in them, the same results give the same files.
_METADATA: dict[str, dict[str, str | None]] = {
    "png": {"Software": "linfact"},
    "pdf": {"Creator": "linfact", "CreationDate": None},
    "svg": {"Creator": "linfact", "Date": None},
}
_RECIPE_KEYS = {"png": "Source", "pdf": "Keywords", "svg": "Source"}
_DOTS_PER_INCH = 130


class Picture(NamedTuple):
    content: bytes
    unreadable: set[str]
    """Its texts that no installed font can draw."""


def check_format(format: str) -> None:
    if format not in _METADATA:
        raise InputError(f"--format should be png, pdf or svg, but is {format!r}.")


def figure_path(folder: Path, name: str, format: str) -> Path:
    return folder / "figures" / f"{name}.{format}"


def is_current(path: Path, recipe: str) -> bool:
    """Whether the file is ours, unchanged, and was drawn from this recipe."""
    try:
        return not path.is_symlink() and path.is_file() and recipe.encode() in path.read_bytes() and is_our_figure(path)
    except OSError:
        return False


@contextmanager
def our_style() -> Iterator[None]:
    """A figure must be both built and rendered inside this."""
    with matplotlib.rc_context(RC), warnings.catch_warnings():  # type: ignore[arg-type]
        # matplotlib would warn of every letter that it lacks, in every figure.
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
        yield


def save_figures(folder: Path, figures: Iterator[tuple[str, Figure]], format: str) -> list[Path]:
    """`figures` gives each with its name. It must draw them on demand, so that they get our style."""
    with our_style():
        pictures = ((figure_path(folder, name, format), render(figure, format)) for name, figure in figures)
        return save_pictures(pictures)


def render(figure: Figure, format: str, recipe: str = "") -> Picture:
    """The `recipe` goes into the file, unless a font is missing: installing one should lead to a new figure."""
    lacking_fonts = choose_fonts(figure)
    unreadable = set() if format == "svg" else lacking_fonts  # whose text stays text
    metadata = _METADATA[format] | ({_RECIPE_KEYS[format]: recipe} if recipe and not unreadable else {})
    _fix_layout(figure)
    drawn = io.BytesIO()
    figure.savefig(drawn, format=format, dpi=_DOTS_PER_INCH, metadata=metadata)
    return Picture(seal(drawn.getvalue(), format), unreadable)


def save_pictures(pictures: Iterable[tuple[Path, Picture]]) -> list[Path]:
    paths, foreign, unreadable = [], [], set()
    for path, picture in pictures:
        if not is_replaceable(path, partial(is_our_figure, path)):
            foreign.append(str(path))
            continue
        make_folder(path.parent)
        with atomic_write(path, binary=True) as file:
            file.write(picture.content)
        paths.append(path)
        unreadable |= picture.unreadable
    warn_of_unreadable(unreadable)
    if foreign:
        raise InputError(
            f"{abridge(sorted(foreign))}: linfact did not write this, or it was changed since, so it is not replaced. "
            "Move it, and run the command again. The other figures are drawn."
        )
    return paths


def _fix_layout(figure: Figure) -> None:
    """Lay the figure out once. Left to itself, savefig would also draw all of it twice."""
    figure.set_dpi(_DOTS_PER_INCH)
    engine = figure.get_layout_engine()
    if engine is not None:
        FigureCanvasAgg(figure)
        engine.execute(figure)
        figure.set_layout_engine(None)
