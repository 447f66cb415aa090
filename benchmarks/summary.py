"""Tables and a performance profile, from rows that each describe one solver on one LP."""

import math
import statistics

import numpy as np

_RIGHT = ("verified", "agrees")


def times(rows):
    """{solver: its seconds on each LP, or inf where its answer was not right}"""
    table = {}
    for row in rows:
        table.setdefault(row["solver"], []).append(row["seconds"] if row["verdict"] in _RIGHT else math.inf)
    return {solver: np.array(seconds) for solver, seconds in table.items()}


def time_ratio(ours, theirs):
    """The geometric mean, over the LPs that both got right."""
    both = np.isfinite(ours) & np.isfinite(theirs)
    return statistics.geometric_mean(ours[both] / theirs[both]) if both.any() else None


def cell(value, style, width):
    return f"{'-' if value is None else format(value, style):>{width}}"


def run_line(row):
    share = "" if row["factor_share"] is None else f"{row['factor_share']:4.0%} factorising"
    return (
        f"  {row['solver']:12} {row['status']:18} {row['verdict']:10} {cell(row['seconds'], '.3f', 8)} s"
        f" {cell(row['iterations'], 'd', 6)} iterations {cell(row['peak_megabytes'], '.0f', 5)} MB"
        f" {share}  {row['note']}"
    ).rstrip()


def summary_table(rows):
    seconds = times(rows)
    peers = {row["solver"]: seconds[row["solver"]] for row in rows if row["is_reference"]}
    if len(peers) > 1:
        peers["best peer"] = np.min(list(peers.values()), axis=0)
    lines = [
        "Right: the proved status and value. Verified: the solver's own proof rechecks too.",
        "Iterations and factor share are medians, and MB the largest, over the right answers.",
        "Under each peer: the row's time over that peer's, as a geometric mean where both are right.",
        "",
        f"{'solver':12} {'right':>7} verified wrong iterations peak MB factor"
        + "".join(f"{peer:>11}" for peer in peers),
    ]
    for solver, own in seconds.items():
        mine = [row for row in rows if row["solver"] == solver]
        right = [row for row in mine if row["verdict"] in _RIGHT]
        verdicts = [row["verdict"] for row in mine]
        lines.append(
            f"{solver:12} {f'{len(right)}/{len(mine)}':>7}"
            f" {verdicts.count('verified'):8} {verdicts.count('wrong'):5}"
            + cell(_over(right, "iterations", statistics.median), ".0f", 11)
            + cell(_over(right, "peak_megabytes", max), ".0f", 8)
            + cell(_over(right, "factor_share", statistics.median), ".0%", 7)
            + "".join(cell(time_ratio(own, theirs), ".2f", 11) for theirs in peers.values())
        )
    return "\n".join(lines)


def _over(rows, field, statistic):
    values = [row[field] for row in rows if row[field] is not None]
    return statistic(values) if values else None


def performance_profile(rows):
    """{solver: sorted ratios of its time to the best time}, for the LPs that it got right."""
    seconds = times(rows)
    best = np.min(list(seconds.values()), axis=0)
    return {solver: np.sort(own[own < np.inf] / best[own < np.inf]) for solver, own in seconds.items()}


def save_profile(rows, path):
    from matplotlib.figure import Figure

    profile = performance_profile(rows)
    count = len(rows) // len(profile)
    peers = {row["solver"] for row in rows if row["is_reference"]}
    end = 1.2 * max(ratios.max(initial=2) for ratios in profile.values())
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    for solver, ratios in profile.items():
        shares = np.r_[np.arange(len(ratios) + 1), len(ratios)] / count
        style = "--" if solver in peers else "-"
        axes.step(np.r_[1, ratios, end], shares, style, where="post", label=solver)
    axes.set_xscale("log", base=2)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.set(xlim=(1, end), ylim=(0, 1.02), title=f"Performance profile on {count} LPs")
    axes.set(xlabel="time, as a multiple of the fastest solver's", ylabel="share of LPs solved")
    axes.legend(loc="lower right")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=120)
