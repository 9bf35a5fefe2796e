"""The look of every figure: sized for a journal's page, colour-blind safe, and free of TeX."""

import io
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
from matplotlib.ticker import LogLocator, MaxNLocator, NullLocator

from multishift.io import write_atomically

WIDTH = 7.0  # inches
_DENSE = 2000  # over a wider range, minor ticks only blur an axis, and take half of the time
# Okabe and Ito's colours. Each series also has its own marker, for print in grey.
BLUE, ORANGE, GREEN, RED, PINK, SKY = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
)
GREY = "#777777"
_CYCLE = [(BLUE, "o"), (RED, "s"), (GREEN, "^"), (PINK, "D"), (ORANGE, "v"), (SKY, "P")]
_NAMED = {
    "adaptive": (BLUE, "o"),
    "polynomial": (ORANGE, "s"),
    "single": (GREEN, "^"),
    "multi": (PINK, "D"),
    "probabilistic": (RED, "v"),
    "simplified": (ORANGE, "P"),
    "compact": (SKY, "s"),
    "budget": ("black", "o"),
    "single_lattice": (GREEN, "^"),
    "multiple_lattices": (PINK, "D"),
    "deterministic_lattices": ("#332288", "<"),
    "median_lattices": (GREY, "X"),
    "sparse_grid": ("#882255", "*"),
    "surrogate": ("black", "o"),
    "approximate": (GREY, "x"),
    "tasmanian": ("#882255", "s"),
    "kriging": (GREEN, "^"),
    "lars": (ORANGE, "D"),
    "series": (GREY, "x"),
    "axes": (ORANGE, "s"),
    "directions": (SKY, "^"),
}
_FUNCTIONS = {
    "f1": r"periodic function $\,f_1$",
    "kink": "periodic kink",
    "poisson_source": "Poisson source",
    "corner_peak": "corner peak",
    "ridge": "slanted ridge",
}

mpl.rcdefaults()
mpl.rcParams.update(
    {
        "font.family": "STIXGeneral",
        "mathtext.fontset": "stix",
        "font.size": 9,
        "axes.titlesize": 9,
        "legend.fontsize": 8,
        "legend.frameon": False,
        "axes.grid": True,
        "axes.linewidth": 0.6,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "grid.color": "#e6e6e6",
        "grid.linewidth": 0.5,
        "lines.linewidth": 1.1,
        "lines.markersize": 3.5,
        "pdf.fonttype": 42,
        "figure.dpi": 200,
        "savefig.dpi": 200,
    }
)


def look(series: str | int) -> dict[str, Any]:
    """The colour and marker of a named method, or of the n-th series."""
    colour, marker = _NAMED[series] if isinstance(series, str) else _CYCLE[series % len(_CYCLE)]
    # The adaptive strategy equals another one, so its rings go around that one's markers.
    ring = {"markersize": 6, "markerfacecolor": "none"} if series == "adaptive" else {}
    return {"color": colour, "marker": marker, **ring}


def panels(rows: int, columns: int, height: float, width: float = WIDTH) -> tuple[Any, Any]:
    """A figure, and its axes as a flat array."""
    figure, axes = plt.subplots(
        rows, columns, figsize=(width, height), layout="constrained", squeeze=False
    )
    return figure, axes.ravel()


def counts_against(ax: Any, table: Any, x: str, labels: dict[str, str], title: str) -> None:
    """Draw S of each strategy in `labels`, and R, against N or d."""
    for strategy, label in labels.items():
        ax.plot(table[x], table[f"S_{strategy}"], label=label, **look(strategy))
    ax.plot(
        table[x], table["R"], color="black", ls=":", marker=".", label="fiber length $R \\leq S$"
    )
    ax.set(yscale="log", ylabel="shifts $S$", title=title)
    size_axis(ax, x)


def size_axis(ax: Any, x: str) -> None:
    """Label the horizontal axis as N or d."""
    if x == "N":
        ax.set_xscale("log", base=2)
    elif ax.dataLim.x1 > 12 * ax.dataLim.x0:  # or the small d would crowd
        ax.set_xscale("log")
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
        ax.tick_params(axis="x", which="minor", labelbottom=False)
    else:
        ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.set_xlabel("lattice size $N$" if x == "N" else "dimension $d$")


def shared_legend(figure: Any, columns: int) -> None:
    """One legend under all panels, with each label once."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


def plain(text: str) -> str:
    """Text from a config, which Matplotlib must not read as mathematics."""
    return text.replace("$", r"\$")


def in_words(name: str) -> str:
    """A built-in function in words. Any other name stays as it was typed."""
    return _FUNCTIONS.get(name, plain(name))


def subject(settings: dict[str, Any]) -> str:
    """The title of an experiment's figure."""
    module, _, function = settings["target"].partition(":")
    built_in = module.startswith("workflow.functions.") and function in _FUNCTIONS
    name = in_words(function) if built_in else plain(settings["name"])
    return rf"{name}, $\alpha = {settings['alpha']:g}$"


def save_figure(figure: Any, outputs: list[str]) -> None:
    """Write each output, without the date that would make equal figures differ."""
    for axis in (axis for ax in figure.axes for axis in (ax.xaxis, ax.yaxis)):
        low, high = sorted(axis.get_view_interval())
        if axis.get_scale() == "log" and high > _DENSE * low:
            axis.set_minor_locator(NullLocator())
    engine = figure.get_layout_engine()
    if engine:  # once, for savefig would draw each file twice
        engine.execute(figure)
        figure.set_layout_engine(None)
    for path in outputs:
        suffix, content = path.rpartition(".")[2], io.BytesIO()
        figure.savefig(
            content, format=suffix, metadata={"CreationDate": None} if suffix == "pdf" else None
        )
        write_atomically(path, content.getvalue())
