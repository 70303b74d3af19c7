//! Whether reduced inputs or shortened traces stand for the full ones (Luo and John, section 4).

use anyhow::{Context, ensure};
use rustc_hash::FxHashMap;
use simstrata_stats::{Mean, SignedRank, Zeros, signed_rank_test};

use crate::case::Case;
use crate::intake::{Needs, Reading, Source, names, read_cases};
use crate::pairs::{check_baseline, has_several_configs};
use crate::programs::{Metric, Programs, Scores};
use crate::quantity::mean;
use crate::resampling::{Resampling, Shape};
use crate::study::Study;
use crate::warning::Warning;

/// Which sets of results are compared, and how.
pub struct Sets {
    /// The results of the full inputs.
    pub reference: Vec<Source>,
    /// The files of each reduced set.
    pub reduced: Vec<Vec<Source>>,
    /// The name of the baseline, if it is not the reference's first configuration.
    pub baseline: Option<String>,
    /// What becomes of programs without a difference.
    pub zeros: Zeros,
    /// The level of the test, if it does not go with the confidence.
    pub significance: Option<f64>,
    /// Which traces are inputs of one program.
    pub programs: Programs,
    /// How the bootstrap draws.
    pub resampling: Resampling,
}

/// The programs' values in one set.
pub struct Distribution {
    /// Their arithmetic mean.
    pub mean: f64,
    /// The shape of that mean under resampling.
    pub shape: Option<Shape>,
}

/// One configuration's CPIs or speedups in a reduced set, against those in the reference.
pub struct Similarity {
    /// The name of the reduced set.
    pub set: String,
    /// The name of the configuration.
    pub config: String,
    /// The baseline of speedups.
    pub baseline: Option<String>,
    /// What is compared.
    pub metric: Metric,
    /// How many programs both sets have.
    pub programs: usize,
    /// The values of the reduced set.
    pub reduced: Distribution,
    /// The values of the reference.
    pub reference: Distribution,
    /// The mean of the programs' relative errors.
    pub mean_error: f64,
    /// The greatest of those.
    pub worst_error: f64,
    /// How many speedups are on the other side of 1.
    pub reversed: Option<usize>,
    /// Wilcoxon's test of the pairs.
    pub test: SignedRank,
    /// The accepted chance of seeing a difference where there is none.
    pub significance: f64,
}

impl Similarity {
    /// Whether the sets are shown to differ.
    pub fn is_significant(&self) -> bool {
        self.test.two_sided < self.significance
    }

    /// The fewest programs that must differ for the test to show anything.
    pub fn least_differing(&self) -> usize {
        // Even if all differences have one sign, that has a chance of 2 in 2ⁿ.
        (2.0 / self.significance).log2().floor() as usize + 1
    }
}

/// The reduced and the full value of each program. A program that one set lacks is left out.
fn paired(full: &Scores, reduced: &Scores, set: &str, study: &Study) -> anyhow::Result<Vec<(f64, f64)>> {
    let mut values: FxHashMap<&str, f64> =
        reduced.programs.iter().map(|one| (one.name, one.score.value)).collect();
    let (mut pairs, mut lone) = (Vec::new(), Vec::new());
    for program in &full.programs {
        match values.remove(program.name) {
            Some(value) => pairs.push((value, program.score.value)),
            None => lone.push(program.name),
        }
    }
    ensure!(
        !pairs.is_empty(),
        "no program is in both sets: the reference has `{}`, and this `{}`; --program says which part of a name counts",
        full.programs[0].name,
        reduced.programs[0].name
    );
    lone.extend(reduced.programs.iter().map(|one| one.name).filter(|name| values.contains_key(name)));
    if !lone.is_empty() {
        let programs = lone.into_iter().map(String::from).collect();
        study.warn(Warning::UnpairedPrograms { set: set.to_owned(), programs });
    }
    Ok(pairs)
}

/// The identity of each of our machines, by its name.
fn machines(cases: &[Case]) -> FxHashMap<&str, &str> {
    cases.iter().filter(|case| case.foreign.is_none()).map(|case| (case.config(), case.config_id())).collect()
}

impl Sets {
    /// The CPIs, where there are any, and then the speedups.
    fn scores<'a>(
        &self,
        cases: &'a [Case],
        baseline: &str,
        study: &Study,
    ) -> anyhow::Result<Vec<Scores<'a>>> {
        let of = |metric| self.programs.scores(cases, metric, Some(baseline), study.confidence, study);
        let has_cpi = cases.iter().all(Case::has_cpi);
        let mut scores = if has_cpi || !has_several_configs(cases) { of(Metric::Cpi)? } else { Vec::new() };
        if has_several_configs(cases) {
            scores.extend(of(Metric::Speedup)?);
        }
        Ok(scores)
    }

    fn similarity(
        &self,
        set: &str,
        full: &Scores,
        reduced: &Scores,
        study: &Study,
    ) -> anyhow::Result<Similarity> {
        let pairs = paired(full, reduced, set, study)?;
        let errors: Vec<f64> = pairs.iter().map(|(reduced, full)| (reduced / full - 1.0).abs()).collect();
        let (values, references): (Vec<f64>, Vec<f64>) = pairs.iter().copied().unzip();
        let distribution = |values: &[f64]| Distribution {
            mean: mean(values),
            shape: self.resampling.bootstrap(Mean::Arithmetic, values).as_ref().and_then(Shape::of),
        };
        let is_reversed = |pair: &&(f64, f64)| (pair.0 - 1.0) * (pair.1 - 1.0) < 0.0;
        Ok(Similarity {
            set: set.to_owned(),
            config: full.config.to_owned(),
            baseline: full.baseline.map(String::from),
            metric: full.metric(),
            programs: pairs.len(),
            reduced: distribution(&values),
            reference: distribution(&references),
            mean_error: mean(&errors),
            worst_error: errors.iter().copied().fold(0.0, f64::max),
            reversed: full.baseline.map(|_| pairs.iter().filter(is_reversed).count()),
            test: signed_rank_test(&pairs, self.zeros),
            significance: study.significance(self.significance),
        })
    }

    /// Reads the sets one by one, and compares each with the reference.
    pub fn similarities(&self, reading: &Reading, study: &Study) -> anyhow::Result<Vec<Similarity>> {
        let read = |files| read_cases(files, reading, &Needs::pooled(), study);
        let cases = read(&self.reference)?;
        check_baseline(&cases, self.baseline.as_deref()).with_context(|| names(&self.reference))?;
        let machines = machines(&cases);
        let baseline = self.baseline.as_deref().unwrap_or(cases[0].config());
        let full = self.scores(&cases, baseline, study).with_context(|| names(&self.reference))?;
        let mut all = Vec::new();
        for files in &self.reduced {
            let (set, cases) = (names(files), read(files)?);
            for case in cases.iter().filter(|case| case.foreign.is_none()) {
                if machines.get(case.config()).is_some_and(|&id| id != case.config_id()) {
                    study.warn(Warning::OtherMachine { set: set.clone(), config: case.config().to_owned() });
                }
            }
            let reduced = self.scores(&cases, baseline, study).context(set.clone())?;
            // Another tool's only design may be named after its file.
            let is_lone = full.len() == 1 && reduced.len() == 1 && cases[0].foreign.is_some();
            for full in &full {
                let is_same =
                    |one: &&Scores| one.metric() == full.metric() && (one.config == full.config || is_lone);
                let (metric, config) = (full.metric().name(), full.config);
                let lack = || format!("{set}: it has no {metric} of `{config}`, and the reference has");
                let own = reduced.iter().find(is_same).with_context(lack)?;
                all.push(self.similarity(&set, full, own, study).context(set.clone())?);
            }
        }
        Ok(all)
    }
}
