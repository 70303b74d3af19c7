"""Writes worked_values.json: two columns of cycles, and their statistics straight from the textbook formulas."""

import json
import math

import numpy as np
from scipy import stats

chance = np.random.default_rng(1)
a = np.round(20 + 6 * np.sin(np.arange(40) / 3) + chance.uniform(0, 8, 40), 2)
b = np.round(0.7 * a + chance.uniform(0, 3, 40), 2)
n, population = 40, 1000
f = n / population
z = stats.norm.ppf(0.975)

# Luo and John, equations 2.2 and 3.1 to 3.4.
ratio = a.mean() / b.mean()
residual = a.var(ddof=1) + ratio**2 * b.var(ddof=1) - 2 * ratio * np.cov(a, b)[0, 1]
variance = (1 - f) / (n * b.mean() ** 2) * residual
unpaired = (1 - f) / n * (stats.variation(a, ddof=1) ** 2 + stats.variation(b, ddof=1) ** 2)


def size(variation, error):
    endless = (z * variation / error) ** 2
    return math.ceil(endless / (1 + endless / population))


# Cochran, equations 5.11 and 5.16. The third stratum is measured whole.
strata = [(a[:25] / 10, 900), (a[25:35] / 10, 50), (a[35:] / 10, 5)]
mean = sum(units * values.mean() for values, units in strata) / 955
parts = [(units / 955) ** 2 * (1 - len(values) / units) * values.var(ddof=1) / len(values) for values, units in strata]
degrees = sum(parts) ** 2 / sum(part**2 / (len(values) - 1) for part, (values, _) in zip(parts, strata, strict=True))
guard = (1 - 40 / 955) * math.log(0.1) / math.log(0.05) * mean / 40

centred = a - a.mean()
rho = np.correlate(centred, centred, "full")[39:] / (centred @ centred)

# Cochran, 7.1 and 7.7, with a ridge on the slopes. Each residual is that of a fit without its unit.
covariates = np.round(np.column_stack([b - b.mean() + 0.5, chance.normal(0, 1, 40)]), 3)
spread, gap = covariates - covariates.mean(axis=0), covariates.mean(axis=0)
ridge = 0.02 * np.diag((spread**2).sum(axis=0) + (gap / 4) ** 2 * n * (n - 1) / (1 - f))
inverse = np.linalg.inv(spread.T @ spread + ridge)
slopes = inverse @ spread.T @ a
factors = 1 - n * spread @ inverse @ gap
left = (a - a.mean() - spread @ slopes) * factors / (1 - np.diag(spread @ inverse @ spread.T))
regressed = a.mean() - slopes @ gap
regressed_half = stats.t.ppf(0.975, n - 1) * stats.sem(left) * math.sqrt(1 - f) + (1 - f) * regressed / n

# A design that is slower by a hundredth of b. Three unseen units may be as odd as the oddest that was seen.
slower = a + b / 100
slowdown = a.sum() / slower.sum()
odd = (a - slowdown * slower) / slower.sum()
seen = stats.t.ppf(0.975, n - 1) * n * stats.sem(odd) * math.sqrt(1 - f)
timing_half = seen + (1 - f) * 3 * (math.sqrt(1 - f) * abs(odd).max() + (1 - slowdown) / n)
structure_half = seen + (1 - f) * 3 * (b / 100).max() / a.mean() * slowdown / n

values = {
    "a": list(a),
    "b": list(b),
    "cpi_high": (a.mean() + z * stats.sem(a) * math.sqrt(1 - f)) / 10,
    "speedup": ratio,
    "speedup_low_99": ratio - stats.norm.ppf(0.995) * math.sqrt(variance),
    "speedup_guarded_high": ratio + stats.t.ppf(0.975, n - 1) * math.sqrt(variance) + (1 - f) * ratio / n,
    "pairing_gain": unpaired / (variance / ratio**2),
    "misses_per_thousand": b.mean() * 100,
    "cpi_size": size(stats.variation(a, ddof=1), 0.05),
    "speedup_size": size(math.sqrt(residual) / a.mean(), 0.01),
    "stratified_cpi": mean,
    "stratified_guarded_low_90": mean - stats.t.ppf(0.95, degrees) * math.sqrt(sum(parts)) - guard,
    "covariates": covariates.tolist(),
    "regressed_cpi": regressed / 10,
    "regressed_cpi_high": (regressed + regressed_half) / 10,
    "timing_high": slowdown + timing_half,
    "structure_high": slowdown + structure_half,
    "whole_allowance_high": slowdown + seen + (1 - f) * slowdown / n,
    "rho_3": rho[3],
    "factor_5": math.sqrt(1 + 2 * sum((1 - h / 5) * rho[h] for h in range(1, 5))),
    # A budget of 200 buys 8 windows of 20 instructions and 5 of overhead, out of 20.
    "error_of_pairs": stats.variation(a.reshape(20, 2).mean(axis=1), ddof=1) * math.sqrt((1 - 8 / 20) / 8),
}
print(json.dumps(values))
