"""Writes scipy_values.json: fixed data, and what SciPy and scikit-learn make of it."""

import itertools
import json
import math

import numpy as np
from scipy import stats
from scipy.cluster import hierarchy
from sklearn.cluster import KMeans
from sklearn.metrics import silhouette_score

chance = np.random.default_rng(5)
values = {}


def fewest(is_enough):
    return next(n for n in itertools.count(2) if is_enough(n))


def satterthwaite(parts):
    total = sum(variance for variance, _ in parts)
    return total, total**2 / sum(variance**2 / degrees for variance, degrees in parts)


# Runs of two designs from one starting point, in cycles for 200 transactions.
a = np.round(chance.normal(1_000_000, 40_000, 20))
b = np.round(chance.normal(965_000, 25_000, 14))
x, y = a / 200, b / 200
student, welch = stats.ttest_ind(x, y, alternative="greater"), stats.ttest_ind(x, y, equal_var=False)
variation = stats.variation(x, ddof=1)
speedup = x.mean() / y.mean()
variance, degrees = satterthwaite([((speedup * stats.sem(runs) / runs.mean()) ** 2, len(runs) - 1) for runs in (x, y)])


def is_significant(n):
    test = stats.ttest_ind_from_stats(x.mean(), x.std(ddof=1), n, y.mean(), y.std(ddof=1), n, alternative="greater")
    return test.pvalue < 0.01


values["runs"] = {
    "a": list(a),
    "b": list(b),
    "variability": {
        "mean": x.mean(),
        "variation": variation,
        "range": np.ptp(x) / x.mean(),
        "low": stats.t.interval(0.95, 19, x.mean(), stats.sem(x))[0],
        "runs_needed": math.ceil((stats.norm.ppf(0.975) * variation / 0.02) ** 2),
        "runs_needed_with_t": fewest(lambda n: stats.t.ppf(0.975, n - 1) * variation / math.sqrt(n) <= 0.02),
    },
    "compare": {
        "speedup": speedup,
        "wrong_conclusion_ratio": np.mean([one < other for one in x for other in y]),
        "t": student.statistic,
        "degrees": student.df,
        "p": student.pvalue,
        "welch_t": welch.statistic,
        "welch_degrees": welch.df,
        "welch_p": welch.pvalue,
        "runs_needed": fewest(is_significant),
    },
    "anova": {"f": stats.f_oneway(x, y).statistic, "p": stats.f_oneway(x, y).pvalue},
    "cpi": {"estimate": a.mean() / 500_000, "high": stats.t.interval(0.95, 19, a.mean(), stats.sem(a))[1] / 500_000},
    "speedup": {"estimate": speedup, "low": speedup - stats.t.ppf(0.975, degrees) * math.sqrt(variance)},
}

# Eight runs from each of five starting points, which together measure a quarter of the trace (Cochran, 10.3).
phases = chance.normal(1_000_000, 30_000, (5, 1))
a, b = (np.round(factor * phases + chance.normal(0, 35_000, (5, 8))) for factor in (1, 0.9))
within = a.var(axis=1, ddof=1).mean()
speedup = a.mean() / b.mean()
residuals = (a.mean(axis=1) - speedup * b.mean(axis=1)) / b.mean()
parts = [(0.25 * (speedup * stats.sem(runs.mean(axis=0)) / runs.mean()) ** 2, 7) for runs in (a, b)]
variance, degrees = satterthwaite([*parts, (0.75 * stats.sem(residuals) ** 2, 4)])
values["starts"] = {
    "a": a.tolist(),
    "b": b.tolist(),
    "anova": {
        "f": stats.f_oneway(*a).statistic,
        "p": stats.f_oneway(*a).pvalue,
        "variation_within": math.sqrt(within) / a.mean(),
        "variation_between": math.sqrt(a.mean(axis=1).var(ddof=1) - within / 8) / a.mean(),
    },
    "compare": {"welch_p": stats.ttest_ind(a.mean(axis=0), b.mean(axis=0), equal_var=False).pvalue},
    "speedup": {"estimate": speedup, "high": speedup + stats.t.ppf(0.975, degrees) * math.sqrt(variance)},
}

# Many runs, where distributions are hardest to compute. The tests make the same sawtooth.
values["many"] = {}
for count in (300, 4_000, 30_000):
    a = 1000.0 + np.arange(count) * 37 % 101
    b = 1000.0 + np.arange(count) * 41 % 103
    values["many"][count] = {
        "compare": {"welch_p": stats.ttest_ind(a, b, equal_var=False).pvalue},
        "half_width": stats.t.ppf(0.975, count - 1) * stats.sem(a) / 200,
    }

# The speedups of twelve programs. The first has two inputs, which are averaged.
inputs = np.round(np.exp(chance.normal(0.2, 0.25, 13)), 3)
programs = np.array([inputs[:2].mean(), *inputs[2:]])
values["suite"] = {"inputs": list(inputs)}
for name, mean, forth, back in [
    ("geometric", stats.gmean, np.log, np.exp),
    ("harmonic", stats.hmean, lambda x: -1 / x, lambda x: -1 / x),
    ("arithmetic", np.mean, lambda x: x, lambda x: x),
]:
    centre, error = forth(programs).mean(), stats.sem(forth(programs))
    low, high = stats.t.interval(0.95, 11, centre, error)
    resampled = stats.bootstrap((programs,), mean, n_resamples=200_000, method="BCa", rng=chance).confidence_interval
    values["suite"][name] = {
        "exact": {"estimate": mean(programs), "low": back(low), "high": back(high), "programs": 12},
        "textbook": {"high": back(stats.norm.interval(0.95, centre, error)[1])},
        "resampled": {"bootstrap_low": resampled.low, "bootstrap_high": resampled.high},
    }

# The CPIs of full and reduced inputs, in eighths, so that ties are exact.
values["similar"] = []
for differences, method in [
    ([5, -2, 9, 14, 7, -1, 12, 3, 8, -6, 11, 4], "wilcox"),
    ([2, -2, 3, 3, 3, 0, 5, -1, 0, 4, 1, 6], "wilcox"),
    ([2, -2, 3, 3, 3, 0, 5, -1, 0, 4, 1, 6], "pratt"),
]:
    full = chance.integers(10, 40, 12) / 8
    reduced = full + np.array(differences) / 8
    test = stats.wilcoxon(reduced, full, zero_method=method, method=stats.PermutationMethod(np.inf))
    expected = {"statistic": test.statistic, "p": test.pvalue}
    values["similar"].append({"full": list(full), "reduced": list(reduced), "zeros": method, "expected": expected})

# Four clouds that overlap a little. Each point's counts add up to 1,024, so that all weigh the same.
points = np.concatenate([chance.multinomial(1024, chance.dirichlet([30] * 5), size) for size in (40, 25, 20, 15)])
points = chance.permutation(points)
fit = KMeans(4, n_init=50, random_state=0, tol=0).fit(points / 1024)
values["phases"] = {
    "points": points.tolist(),
    "labels": fit.labels_.tolist(),
    "sum_of_squares": fit.inertia_,
    "silhouette": silhouette_score(points / 1024, fit.labels_),
    "linkages": {
        method: hierarchy.fcluster(hierarchy.linkage(points, method), 5, "maxclust").tolist()
        for method in ("ward", "average", "complete", "single")
    },
}

print(json.dumps(values))
