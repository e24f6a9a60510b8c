"""Writing figures into a folder's `figures/`."""

import warnings
from collections.abc import Iterator
from pathlib import Path

import matplotlib
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from linfact_cli.errors import InputError
from linfact_cli.files import atomic_write, make_folder
from linfact_cli.reporting.lettering import choose_fonts, warn_of_unreadable
from linfact_cli.reporting.style import RC

# With no date in them, the same results give the same files.
_METADATA: dict[str, dict[str, None]] = {"png": {}, "pdf": {"CreationDate": None}, "svg": {"Date": None}}
_DOTS_PER_INCH = 130


def check_format(format: str) -> None:
    if format not in _METADATA:
        raise InputError(f"--format should be png, pdf or svg, but is {format!r}.")


def save_figures(figures: Iterator[tuple[Path, str, Figure]], format: str) -> list[Path]:
    """`figures` gives each with its folder and name. It must draw them on demand, so that they get our style."""
    paths, unreadable = [], set()
    with matplotlib.rc_context(RC), warnings.catch_warnings():  # type: ignore[arg-type]
        # matplotlib would warn of every letter that it lacks, in every figure.
        warnings.filterwarnings("ignore", r"Glyph \d+ .*missing from|Matplotlib currently does not support")
        for folder, name, figure in figures:
            make_folder(folder / "figures")
            paths.append(folder / "figures" / f"{name}.{format}")
            unreadable |= choose_fonts(figure)
            _fix_layout(figure)
            with atomic_write(paths[-1], binary=True) as file:
                figure.savefig(file, format=format, dpi=_DOTS_PER_INCH, metadata=_METADATA[format])
    if format != "svg":  # whose text stays text
        warn_of_unreadable(unreadable)
    return paths


def _fix_layout(figure: Figure) -> None:
    """Lay the figure out once. Left to itself, savefig would also draw all of it twice."""
    figure.set_dpi(_DOTS_PER_INCH)
    engine = figure.get_layout_engine()
    if engine is not None:
        FigureCanvasAgg(figure)
        engine.execute(figure)
        figure.set_layout_engine(None)
