import itertools
import re
from pathlib import Path
from urllib.parse import unquote

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import linfact_cli
from linfact_cli.reporting.figures import figures
from linfact_cli.reporting.style import styles
from tests.helpers import refused, succeed, write

ODD = r"$\frac$ <b>|_x"
ALGORITHMS = (
    f"algorithms: [linfact-g, {{name: linfact-xy, label: '{ODD}'}}, {{name: bayesgap, batch_growth: 0.1}}]\ntrials: 3\n"
)


def run(text, out="results/one run"):
    return linfact_cli.run(write("c.yaml", ALGORITHMS + text), out=out, jobs=1, progress=False)


def test_a_comparison_shows_the_summary():
    done = run("max_samples: 15000\nsettings: [{kind: static, d: 8}]")
    drawn = dict(figures(done))
    assert list(drawn) == ["f1", "samples", "runtime", "rounds"]
    (ax,) = drawn["samples"].axes
    assert len(ax.get_yticklabels()) == 2 and len(drawn["f1"].axes[0].get_yticklabels()) == 3
    stopped, capped, bound = ax.lines
    assert [line.get_xdata()[0] for line in ax.lines] == [*done.summary["samples"][:2], done.summary["lower_bound"][0]]
    assert (stopped.get_markerfacecolor(), capped.get_markerfacecolor()) == ("#0072B2", "white")
    assert ax.get_xscale() == "log" and ax.get_xlim()[0] < bound.get_xdata()[0]


@pytest.mark.filterwarnings("ignore:.*not linear")
@pytest.mark.parametrize(
    "setting",
    [
        "{kind: static, d: 3, misspecification: 0.1}",
        "{kind: table, path: t.csv, features: [x], value: y, epsilon: 1.5}",
        "{kind: explicit, arms: [[1], [2], [3]], means: [1, 4, 9], epsilon: 1.5}",
    ],
)
def test_the_lower_bound_is_not_drawn_where_means_are_not_linear(setting):
    write("t.csv", "x,y\n1,1\n2,4\n3,9\n")
    done = run(f"settings: [{setting}]")
    (ax,) = dict(figures(done))["samples"].axes
    assert done.summary["lower_bound"].notna().all() and len(ax.lines) == 2


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("delta: [0.1, 0.5]\nsettings: [{kind: static, d: 3}]", {"sweep_delta"}),
        (
            "max_samples: [10, 1e4]\nsettings: [{kind: static, d: [3, 4]}]",
            {"recall_vs_max_samples", "f1_vs_max_samples"},
        ),
        (
            "delta: [0.1, 0.5]\nmax_samples: [9, 99]\nsettings: [{kind: static, d: 3}]",
            {"f1_vs_delta", "f1_vs_max_samples"},
        ),
        ("settings: [{kind: static, d: 3, misspecification: [0, 0.1]}]", {"f1", "sweep_misspecification"}),
    ],
)
def test_sweeps_get_curves_that_do_not_overlap(text, names):
    drawn = dict(figures(run(text)))
    assert names <= set(drawn)
    figure = drawn[max(names)]
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    boxes = [part.get_tightbbox(canvas.get_renderer()) for part in (*figure.axes, *figure.legends)]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_users_text_stays_text_in_figures_and_the_report():
    run("settings: [{kind: explicit, arms: [[1]], theta: [1], epsilon: 1, label: '../$x$'}]")
    succeed("plot", "results", "--format", "svg")
    picture = Path("results/one run/figures/f1.svg").read_text()
    assert r">$\frac$ &lt;b&gt;|_x<" in picture and ">../$x$<" in picture
    succeed("report", "results")
    report = Path("results/REPORT.md").read_text(encoding="utf-8")
    assert "<b>" not in report and "$x$" not in report and "**not run**" in report
    links = re.findall(r"!\[.*\]\((.*)\)", report)
    assert len(links) == 4 and all(Path("results", unquote(link)).is_file() for link in links)


def test_an_algorithm_keeps_its_colour_and_shares_it_with_none():
    entries = [{"name": label, "label": label} for label in (*linfact_cli.list_algorithms(), "a", "b", "c")]
    together = styles(entries)
    assert len({style.colour for style in together.values()}) == len(entries)
    assert all(styles([entry])[entry["label"]] == together[entry["label"]] for entry in entries[:-2])


def test_what_plot_refuses():
    assert "no such folder" in refused("plot", "results")
    assert "no finished run" in refused("plot", ".")
    assert "png, pdf or svg" in refused("plot", ".", "--format", "gif")
