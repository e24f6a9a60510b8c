import itertools
import re
import warnings
from pathlib import Path
from urllib.parse import unquote

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import linfact_cli
from linfact_cli.reporting import lettering
from linfact_cli.reporting.drawing.marks import RED
from linfact_cli.reporting.figures import charts
from linfact_cli.reporting.rendering import draw
from linfact_cli.reporting.style import styles
from linfact_cli.reporting.titles import setting_title
from testbed.command import refused, succeed
from tests.helpers import write

ODD = r"$\frac$ <b>|_x"
ALGORITHMS = (
    f"algorithms: [linfact-g, {{name: linfact-xy, label: '{ODD}'}}, {{name: bayesgap, batch_growth: 0.1}}]\ntrials: 3\n"
)


def run(text, out="results/one run", algorithms=ALGORITHMS):
    return linfact_cli.run(write("c.yaml", algorithms + text), out=out, jobs=1, progress=False)


def figures(done):
    return {chart.name: draw(done, chart) for chart in charts(done)}


def points(ax):
    """The algorithms' own markers, as (x, y, colour)."""
    lines = [line for line in ax.lines if line.get_linestyle() == "None" and line.get_color() != RED]
    return [(x, y, line.get_color()) for line in lines for x, y in line.get_xydata()]


def bounds(ax):
    return [line for line in ax.lines if line.get_linestyle() == "--"]


def rings(ax):
    return [tuple(xy) for line in ax.lines if line.get_color() == RED for xy in line.get_xydata()]


def words(figure):
    return [text.get_text() for text in figure.findobj(Text)]


def test_a_comparison_shows_the_summary():
    done = run("max_samples: 16000\nsettings: [{kind: static, d: 8, m: 1, m_variance: 0}]")
    drawn = figures(done)
    assert list(drawn) == ["f1", "samples", "runtime", "rounds"]
    (ax,) = drawn["samples"].axes
    assert len(ax.get_yticklabels()) == 2 and len(drawn["f1"].axes[0].get_yticklabels()) == 3
    assert [x for x, _, _ in points(ax)] == done.summary["samples"][:2].tolist()
    assert [line.get_markerfacecolor() for line in ax.lines if line.get_linestyle() == "None"] == ["#0072B2", "white"]
    (bound,) = bounds(ax)  # the capped algorithm has none
    assert bound.get_xydata().tolist() == [[done.summary["lower_bound"][0], y] for y in (-0.5, 0.5)]
    assert ax.get_xscale() == "log" and ax.get_xlim()[0] < bound.get_xdata()[0]


# With the hint m = 1 and two good arms, lingifa is cheap and always wrong.
MISLED = "settings: [{kind: explicit, arms: [[1], [0.8], [0]], theta: [1], epsilon: 0.5, m: 1}]\ntrials: 4\n"
CHEAP_AND_WRONG = "algorithms: [linfact-g, {name: lingifa, batch_growth: 0.1}, {name: st2, tolerance: 0.6}]\n"


def test_a_sample_count_comes_with_how_often_the_answer_was_wrong():
    done = run(MISLED, algorithms=CHEAP_AND_WRONG)
    (ax,) = figures(done)["samples"].axes
    assert [(text.get_position()[1], text.get_text()) for text in ax.texts] == [
        (0, "0% wrong"),
        (1, "100% wrong"),
        (2, "0% wrong"),
    ]
    assert rings(ax) == [(done.summary["samples"][1], 1)]
    assert len(bounds(ax)) == 1  # it binds neither a top-m method nor one with a tolerance

    swept = run(MISLED + "delta: [0.01, 0.1]", out="swept", algorithms=CHEAP_AND_WRONG)
    figure = figures(swept)["sweep_delta"]
    assert {"linfact-g: never wrong", "lingifa †: up to 100% wrong"} <= set(words(figure))
    assert not any(map(bounds, figure.axes))
    alone = run(MISLED + "delta: [0.01, 0.1]", out="alone", algorithms="algorithms: [linfact-g]\n")
    (bound,) = (line for ax in figures(alone)["sweep_delta"].axes for line in bounds(ax))
    assert bound.get_xydata().tolist() == alone.summary[["delta", "lower_bound"]].to_numpy().tolist()
    wrong = swept.summary.query("algorithm == 'lingifa'")
    assert [ring for ax in figure.axes for ring in rings(ax)] == list(
        zip(wrong["delta"], wrong["samples"], strict=True)
    )


def test_rounds_and_seconds_from_batching_are_marked():
    drawn = figures(run(MISLED, algorithms=CHEAP_AND_WRONG))
    marked = {name: sorted({word for word in words(figure) if "†" in word}) for name, figure in drawn.items()}
    assert marked == {"f1": [], "samples": [], "runtime": ["lingifa †"], "rounds": ["lingifa †"]}


@pytest.mark.parametrize(
    ("text", "name", "values"),
    [
        ("max_samples: [10, 100, 1000]\nsettings: [{kind: static, d: 3}]", "sweep_max_samples", {10, 100, 1000}),
        (
            "settings: [{kind: static, d: 3, misspecification: [0, 0.001, 0.1]}]",
            "sweep_misspecification",
            {0, 0.001, 0.1},
        ),
    ],
)
def test_every_point_stands_at_its_value(text, name, values):
    for ax in figures(run(text))[name].axes:
        assert {x for x, _, _ in points(ax)} == values and not bounds(ax)


def test_many_curves_are_split_by_family():
    names = ["linfact-g", "linfact-xy", "linfact-pooled", "linfact-mis", "bayesgap", "kgcb", "lingifa", "lazy-tts"]
    text = "max_samples: [10, 100]\ntrials: 1\nsettings: [{kind: static, d: [3, 4]}]"
    done = run(text, algorithms=f"algorithms: {names}\n")
    colours = {style.colour: label for label, style in styles(done.algorithms.values()).items()}
    chart = next(chart for chart in charts(done) if chart.name == "f1_vs_max_samples")
    shown = [{colours[colour] for _, _, colour in points(ax)} for ax in draw(done, chart).axes]
    assert shown == 2 * [set(names[:4]), {"linfact-g", *names[4:6]}, {"linfact-g", *names[6:]}]


@pytest.mark.parametrize(
    ("setting", "title"),
    [
        ({"label": "adaptive d=8 epsilon=0.1", "d": 8, "epsilon": 0.1}, "adaptive, d = 8, ε = 0.1"),
        ({"label": "static gap=2 reward=poisson", "gap": 2.0, "reward": "poisson"}, "static, Δ = 2, Poisson rewards"),
        ({"label": "my epsilon=big sigma=3", "epsilon": 1.0, "sigma": 3.0}, "my epsilon=big, σ = 3"),
        ({"label": "table t value=a {b} c", "value": "a {b} c"}, "table t, a {b} c"),
    ],
)
def test_titles_use_the_papers_symbols_and_keep_a_users_words(setting, title):
    assert setting_title(setting) == title


def test_a_script_with_no_font_gets_one_warning_and_another_font_is_used_where_there_is_one():
    run("settings: [{kind: static, d: 3, label: '\U00017000 yield'}]", out="results/a")  # Tangut
    run("settings: [{kind: static, d: 3, label: '\U00017001'}]", out="results/b")
    if lettering._family_with(0x17000):
        pytest.skip("this machine has a font even for Tangut")
    (line,) = succeed("plot", "results").err.splitlines()
    assert "no installed font can draw" in line and "\U00017000 yield" in line and "\U00017001" in line
    assert "no installed font" in succeed("plot", "results/b").err  # such a figure never counts as up to date
    assert succeed("plot", "results/a", "--format", "svg").err == ""

    # DejaVu Sans lacks this hiragana letter, and the STIX fonts that come with matplotlib have it.
    figure = Figure()
    title = figure.suptitle("の")
    assert lettering.choose_fonts(figure) == set() and len(title.get_fontfamily()) == 2
    with warnings.catch_warnings(action="error"):
        FigureCanvasAgg(figure).draw()


@pytest.mark.filterwarnings("ignore:.*not linear")
@pytest.mark.parametrize(
    "setting",
    [
        "{kind: static, d: 3, m: 1, m_variance: 0, misspecification: 0.1}",
        "{kind: static, d: 3, m: 2, m_variance: 0}",
        "{kind: table, path: t.csv, features: [x], value: y, epsilon: 1.5}",
        "{kind: explicit, arms: [[1], [2], [3]], means: [1, 4, 9], epsilon: 1.5}",
    ],
)
def test_the_lower_bound_is_not_drawn_where_means_are_not_linear_or_tie_at_the_top(setting):
    write("t.csv", "x,y\n1,1\n2,4\n3,9\n")
    done = run(f"settings: [{setting}]")
    (ax,) = figures(done)["samples"].axes
    assert done.summary["lower_bound"].notna().all() and len(points(ax)) == 2 and not bounds(ax)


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
    drawn = figures(run(text))
    assert names <= set(drawn)
    figure = drawn[max(names)]
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    boxes = [part.get_tightbbox(canvas.get_renderer()) for part in (*figure.axes, *figure.legends)]
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_users_text_stays_text_in_figures_and_the_report():
    run("settings: [{kind: explicit, arms: [[1], [0]], theta: [1], epsilon: 0.4, label: '../$x$'}]")
    succeed("plot", "results", "--format", "svg")
    picture = Path("results/one run/figures/f1.svg").read_text()
    assert r">$\frac$ &lt;b&gt;|_x<" in picture and ">../$x$<" in picture
    succeed("report", "results")
    report = Path("results/REPORT.md").read_text(encoding="utf-8")
    assert "<b>" not in report and "$x$" not in report and "**not run**" in report
    links = re.findall(r"!\[.*\]\((.*)\)", report)
    assert links and all(Path("results", unquote(link)).is_file() for link in links)


def test_an_algorithm_keeps_its_colour_and_shares_it_with_none():
    entries = [{"name": label, "label": label} for label in (*linfact_cli.list_algorithms(), "a", "b", "c")]
    together = styles(entries)
    assert len({style.colour for style in together.values()}) == len(entries)
    assert all(styles([entry])[entry["label"]] == together[entry["label"]] for entry in entries[:-2])


def test_what_plot_refuses():
    assert "no such folder" in refused("plot", "results")
    assert "no finished run" in refused("plot", ".")
    assert "png, pdf or svg" in refused("plot", ".", "--format", "gif")
