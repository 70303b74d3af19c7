"""Writes scipy_values.json: fixed data, and what SciPy makes of it."""

import itertools
import json
import math

import numpy as np
from scipy import stats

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

print(json.dumps(values))
