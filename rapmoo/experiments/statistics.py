"""Statistics of runs. Lower is better, and a run with nothing feasible is infinitely bad."""

from dataclasses import dataclass

import numpy as np
from scipy import stats

from rapmoo.arrays import FloatArray

ALPHA = 0.05


def quantiles(values: FloatArray, levels: list[float]) -> FloatArray:
    """Along the first axis. Between a finite and an infinite value, a quantile is infinite."""
    lower, upper = (
        np.quantile(values, levels, axis=0, method=side) for side in ("lower", "higher")
    )
    between = np.quantile(
        np.where(np.isfinite(values), values, np.finfo(float).max / 4), levels, axis=0
    )
    return np.where(np.isfinite(upper), np.where(lower == upper, upper, between), np.inf)


def spread(values: FloatArray) -> dict[str, float]:
    complete = bool(np.isfinite(values).all())
    return {
        "best": float(values.min()),
        "median": float(quantiles(values, [0.5])[0]),
        "mean": float(values.mean()),
        "worst": float(values.max()),
        "deviation": float(values.std(ddof=min(1, len(values) - 1))) if complete else np.inf,
    }


def rank_test(a: FloatArray, b: FloatArray) -> tuple[float, float]:
    """The two-sided Mann-Whitney p, and Vargha and Delaney's A: how often a beats b."""
    ranks = stats.rankdata(np.concatenate([a, b]))
    if np.ptp(ranks) == 0:
        return 1.0, 0.5
    test = stats.mannwhitneyu(ranks[: len(a)], ranks[len(a) :], alternative="two-sided")
    return float(test.pvalue), 1 - float(test.statistic) / (len(a) * len(b))


def holm(p_values: FloatArray) -> FloatArray:
    """p-values adjusted so that the chance of any false finding among them is controlled."""
    order, adjusted = np.argsort(p_values), np.empty(len(p_values))
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1))
    return np.minimum(adjusted, 1.0)


@dataclass(frozen=True)
class Ranking:
    """Mean ranks over problems, Friedman's p, and Nemenyi's critical difference at 5%."""

    mean_ranks: tuple[float, ...]
    p_value: float
    critical_difference: float


def friedman(scores: FloatArray) -> Ranking:
    """Rank `scores[problem, algorithm]`. For two algorithms the test is the sign test."""
    ranks, (problems, algorithms) = stats.rankdata(scores, axis=1), scores.shape
    if np.ptp(ranks) == 0:
        p_value = 1.0
    elif algorithms == 2:
        p_value = stats.binomtest(
            int((ranks[:, 0] == 1).sum()), int((ranks[:, 0] != 1.5).sum())
        ).pvalue
    else:
        p_value = stats.friedmanchisquare(*ranks.T).pvalue
    q = stats.studentized_range.ppf(1 - ALPHA, algorithms, np.inf) / np.sqrt(2)
    difference = q * np.sqrt(algorithms * (algorithms + 1) / (6 * problems))
    return Ranking(tuple(ranks.mean(axis=0).tolist()), float(p_value), float(difference))
