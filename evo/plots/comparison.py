"""Figures that set runs side by side: convergence bands, performance profiles and allocation studies."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter
from pandas import DataFrame

from evo.plots.chart import COLOURS
from evo.plots.figures import new_axes, plain, tidy

_MOST_PANELS, _MOST_LINES = 12, 10


def _colours(runs: DataFrame) -> dict[str, str]:
    """For the best algorithms, as many as can be told apart."""
    return dict(zip(runs.groupby("algorithm").gap.mean().nsmallest(_MOST_LINES).index, COLOURS, strict=False))


def _add_legend(figure: Figure, colours: dict[str, str]) -> None:
    handles = [Line2D([], [], color=colour, label=" " + plain(name, 70)) for name, colour in colours.items()]
    columns = 4 if max(map(len, colours)) < 16 else 2 if figure.get_figwidth() > 9 else 1
    figure.set_figheight(figure.get_figheight() + 0.18 * -(-len(handles) // columns))
    figure.legend(handles=handles, loc="outside lower center", ncols=columns, frameon=False, fontsize=8)


def convergence_figure(runs: DataFrame, history: DataFrame) -> Figure:
    """The median of each algorithm's runs, in the band between their quartiles."""
    instances, colours, curves = (
        runs.instance.unique()[:_MOST_PANELS],
        _colours(runs),
        dict(iter(history.groupby("run_id"))),
    )
    columns = min(3, len(instances))
    rows = -(-len(instances) // columns)
    figure = Figure((max(7, 4 * columns), 3.1 * rows + 0.4), layout="constrained")
    for at, instance in enumerate(instances, 1):
        axes = tidy(figure.add_subplot(rows, columns, at), plain(instance, 40), "seconds", "best value")
        own = runs[runs.instance == instance]
        times = np.geomspace(1e-3, 1, 150) * max(own.seconds.max(), 0.01)
        for algorithm, colour in colours.items():
            values = [
                np.append(np.nan, curves[run].value.cummin())[
                    np.searchsorted(curves[run].seconds, times + 0.002, "right")
                ]
                for run in own[own.algorithm == algorithm].run_id
                if run in curves
            ]
            if values:
                low, middle, high = np.percentile(values, [25, 50, 75], axis=0)
                axes.fill_between(times, low, high, color=colour, alpha=0.2, linewidth=0)
                axes.plot(times, middle, color=colour)
        axes.set_xscale("log")
        axes.xaxis.set_minor_formatter(NullFormatter())
    _add_legend(figure, colours)
    return figure


def profile_figure(runs: DataFrame) -> Figure:
    """Dolan and Moré's profile of the mean values."""
    figure, axes = new_axes("Performance profile", "mean value over the best mean, at most", "share of instances")
    means, colours = runs.pivot_table("value", "instance", "algorithm") + 1e-9, _colours(runs)
    ratios = means.div(means.min(axis=1), axis=0).clip(upper=10)
    right = 1 + 1.05 * max(ratios[list(colours)].max().max() - 1, 0.001)
    for algorithm, colour in colours.items():
        steps = np.sort(ratios[algorithm].dropna())
        shares = np.arange(len(steps) + 1) / len(ratios)
        axes.step([1, *steps, right], [*shares, shares[-1]], where="post", color=colour)
    axes.set_ylim(-0.02, 1.02)
    _add_legend(figure, colours)
    return figure


def allocation_figure(
    title: str, objective: str, scenarios: DataFrame, factories: DataFrame, enough: str | None
) -> Figure:
    figure = Figure((11, 4.6), layout="constrained")
    left, right = figure.subplots(1, 2)
    tidy(left, title, "", objective.replace("_", " "))
    tidy(right, "Each factory's load, and its number of jobs", "", "processing time")
    names = scenarios.scenario.tolist()
    bars = left.bar(
        range(len(names)), scenarios.value.fillna(0), 0.6, color=[COLOURS[2 * (name == enough)] for name in names]
    )
    left.bar_label(bars, [f"{value:g}" if value == value else "none" for value in scenarios.value], fontsize=9)
    left.plot(scenarios.lower_bound.to_numpy(), "_", color="#111", markersize=24, label="lower bound")
    if enough is not None:
        left.plot([], "s", color=COLOURS[2], label="one more stops paying")
    left.legend(frameon=False, markerscale=0.7, ncols=2, loc="upper right")
    left.margins(y=0.18)
    stacked = np.zeros(len(names))
    for at, (factory, rows) in enumerate(factories.groupby("factory", sort=False)):
        places = [names.index(name) for name in rows.scenario]
        part = right.bar(
            places, rows.load, 0.6, bottom=stacked[places], color=COLOURS[at % 20], label=" " + plain(factory, 16)
        )
        right.bar_label(part, [str(count or "") for count in rows.job_count], label_type="center", fontsize=8)
        stacked[places] += rows.load.to_numpy()
    if len(factories):
        figure.legend(*right.get_legend_handles_labels(), loc="outside right upper", frameon=False, fontsize=8)
    for axes in (left, right):
        slant = {"rotation": 20, "ha": "right"} if sum(map(len, names)) > 50 else {}
        axes.set_xticks(range(len(names)), [plain(name, 24) for name in names], **slant)
        axes.grid(axis="x", visible=False)
    return figure
