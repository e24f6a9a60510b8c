"""Writing figures into a folder's `figures/`."""

import io
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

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
_DOTS_PER_INCH = 130


def check_format(format: str) -> None:
    if format not in _METADATA:
        raise InputError(f"--format should be png, pdf or svg, but is {format!r}.")


def save_figures(figures: Iterator[tuple[Path, str, Figure]], format: str) -> list[Path]:
    """`figures` gives each with its folder and name. It must draw them on demand, so that they get our style."""
    paths, foreign, unreadable = [], [], set()
    with matplotlib.rc_context(RC), warnings.catch_warnings():  # type: ignore[arg-type]
        # matplotlib would warn of every letter that it lacks, in every figure.
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
        for folder, name, figure in figures:
            path = folder / "figures" / f"{name}.{format}"
            if is_replaceable(path, partial(is_our_figure, path)):
                unreadable |= choose_fonts(figure)
                _save(figure, path, format)
                paths.append(path)
            else:
                foreign.append(str(path))
    if format != "svg":  # whose text stays text
        warn_of_unreadable(unreadable)
    if foreign:
        raise InputError(
            f"{abridge(foreign)}: linfact did not write this, or it was changed since, so it is not replaced. "
            "Move it, and run the command again. The other figures are drawn."
        )
    return paths


def _save(figure: Figure, path: Path, format: str) -> None:
    _fix_layout(figure)
    drawn = io.BytesIO()
    figure.savefig(drawn, format=format, dpi=_DOTS_PER_INCH, metadata=_METADATA[format])
    make_folder(path.parent)
    with atomic_write(path, binary=True) as file:
        file.write(seal(drawn.getvalue(), format))


def _fix_layout(figure: Figure) -> None:
    """Lay the figure out once. Left to itself, savefig would also draw all of it twice."""
    figure.set_dpi(_DOTS_PER_INCH)
    engine = figure.get_layout_engine()
    if engine is not None:
        FigureCanvasAgg(figure)
        engine.execute(figure)
        figure.set_layout_engine(None)
