//! `estimate similar`: do reduced inputs or shortened traces stand for the full ones? (Luo and John, section 4.)

use anyhow::{Context, ensure};
use clap::Args;
use rustc_hash::FxHashMap;
use serde_json::json;
use simstrata_stats::{Mean, SignedRank, Zeros, signed_rank_test};

use super::Common;
use super::case::Case;
use super::compare::Significance;
use super::input::{Needs, names, read_cases};
use super::pairs::has_several_configs;
use super::programs::{Metric, Programs, Scores};
use super::quantity::mean;
use super::resampling::{Resampling, is_near_normal};
use super::result::{cell, percent, probability};
use super::speedup::Baseline;
use crate::input::Input;
use crate::report::Report;

#[derive(Args)]
pub(crate) struct Similar {
    /// The results of the full inputs; the other files are then one reduced set [default: the first file,
    /// and each other file is a reduced set]
    #[arg(long, value_name = "FILE", num_args = 1..)]
    reference: Vec<Input>,

    /// Let programs without a difference take ranks, as Pratt does [default: leave them out]
    #[arg(long)]
    pratt: bool,

    #[command(flatten)]
    baseline: Baseline,

    #[command(flatten)]
    significance: Significance,

    #[command(flatten)]
    programs: Programs,

    #[command(flatten)]
    resampling: Resampling,
}

/// The reduced and the full value of each program. A program that one set lacks is left out.
fn paired(full: &Scores, reduced: &Scores, set: &str, common: &Common) -> anyhow::Result<Vec<(f64, f64)>> {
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
        common.warn(format!("{set}: left out, since only it or the reference has them: {}", lone.join(", ")));
    }
    Ok(pairs)
}

fn verdict(set: &str, scores: &Scores, test: SignedRank, level: f64, errors: &[f64]) -> String {
    let subject = format!("In the {} of {}, {set}", scores.metric().word(), scores.config);
    let (evidence, error) = (format!("p = {}", probability(test.two_sided)), 100.0 * mean(errors));
    // Even if all differences have one sign, that has a chance of 2 in 2ⁿ.
    let least = (2.0 / level).log2().floor() as usize + 1;
    match test.differing {
        0 => format!("{subject} is the same as the reference."),
        _ if test.two_sided < level => {
            format!("{subject} differs from the reference ({evidence}), by {error:.1}% a program.")
        }
        differing if differing < least => {
            format!(
                "{subject} is {error:.1}% a program from the reference, and a test at {} needs {least} programs that differ.",
                percent(level)
            )
        }
        _ => format!(
            "{subject} is not shown to differ from the reference ({evidence}); it is {error:.1}% off a program."
        ),
    }
}

impl Similar {
    /// The CPIs, where there are any, and then the speedups.
    fn scores<'a>(
        &self,
        cases: &'a [Case],
        baseline: &str,
        common: &Common,
    ) -> anyhow::Result<Vec<Scores<'a>>> {
        let of = |metric| self.programs.scores(cases, metric, Some(baseline), common.confidence, common);
        let has_cpi = cases.iter().all(Case::has_cpi);
        let mut scores = if has_cpi || !has_several_configs(cases) { of(Metric::Cpi)? } else { Vec::new() };
        if has_several_configs(cases) {
            scores.extend(of(Metric::Speedup)?);
        }
        Ok(scores)
    }

    fn add(
        &self,
        report: &mut Report,
        set: &str,
        full: &Scores,
        reduced: &Scores,
        common: &Common,
    ) -> anyhow::Result<()> {
        let (pairs, level) = (paired(full, reduced, set, common)?, self.significance.level(common));
        let test = signed_rank_test(&pairs, if self.pratt { Zeros::Pratt } else { Zeros::Drop });
        let errors: Vec<f64> = pairs.iter().map(|(reduced, full)| (reduced / full - 1.0).abs()).collect();
        let worst = errors.iter().copied().fold(0.0, f64::max);
        let (values, references): (Vec<f64>, Vec<f64>) = pairs.iter().copied().unzip();
        let shape = |values: &[f64]| {
            let bootstrap = self.resampling.bootstrap(Mean::Arithmetic, values);
            bootstrap.and_then(|bootstrap| bootstrap.distance_from_normal().zip(bootstrap.skewness())).unzip()
        };
        let ((distance, skewness), (full_distance, full_skewness)) = (shape(&values), shape(&references));
        let is_reversed = |pair: &&(f64, f64)| (pair.0 - 1.0) * (pair.1 - 1.0) < 0.0;
        let reversed = full.baseline.map(|_| pairs.iter().filter(is_reversed).count());
        let sentence = verdict(set, full, test, level, &errors);
        report.records.push(json!({
            "set": set, "config": full.config, "baseline": full.baseline, "metric": full.metric().key(),
            "programs": pairs.len(), "differing": test.differing, "mean": mean(&values), "reference_mean": mean(&references),
            "mean_error": mean(&errors), "worst_error": worst, "reversed": reversed,
            "statistic": test.statistic, "p": test.two_sided, "exact": test.is_exact,
            "significance": level, "significant": test.two_sided < level,
            "skewness": skewness, "distance_from_normal": distance,
            "reference_skewness": full_skewness, "reference_distance_from_normal": full_distance, "verdict": sentence,
        }));
        let normality = |distance| {
            cell(distance, |distance| if is_near_normal(distance) { "yes" } else { "no" }.to_owned())
        };
        report.table.push(vec![
            set.to_owned(),
            full.config.to_owned(),
            full.metric().word().to_owned(),
            pairs.len().to_string(),
            format!("{:.4}", mean(&references)),
            format!("{:.4}", mean(&values)),
            format!("{:.1}%", 100.0 * mean(&errors)),
            format!("{:.1}%", 100.0 * worst),
            cell(reversed, |count| count.to_string()),
            test.statistic.to_string(),
            probability(test.two_sided),
            format!("{}, {}", normality(full_distance), normality(distance)),
        ]);
        report.remarks.push(sentence);
        Ok(())
    }

    pub(super) fn report(&self, common: &Common) -> anyhow::Result<Report> {
        let (reference, sets) = match &self.reference[..] {
            [] => (&common.tables[..1], common.tables[1..].chunks(1).collect()),
            reference => (reference, vec![&common.tables[..]]),
        };
        ensure!(
            !sets.is_empty(),
            "give two files: the results of the full inputs, and then those of the reduced ones"
        );
        let needs = Needs::pooled();
        let cases = read_cases(reference, &needs, common)?;
        let baseline = self.baseline.baseline.as_deref().unwrap_or(cases[0].config());
        let full = self.scores(&cases, baseline, common).with_context(|| names(reference))?;
        let headings = [
            "set",
            "config",
            "of",
            "programs",
            "reference",
            "reduced",
            "error",
            "worst",
            "reversed",
            "W",
            "p",
            "normal",
        ];
        let mut report = Report::new(headings, 3);
        for files in sets {
            let (set, cases) = (names(files), read_cases(files, &needs, common)?);
            let mut compare = || {
                let reduced = self.scores(&cases, baseline, common)?;
                // Another tool's only design may be named after its file.
                let is_lone = full.len() == 1 && reduced.len() == 1 && cases[0].foreign.is_some();
                for full in &full {
                    let is_same = |one: &&Scores| {
                        one.metric() == full.metric() && (one.config == full.config || is_lone)
                    };
                    let lack = || {
                        format!(
                            "it has no {} of `{}`, and the reference has",
                            full.metric().word(),
                            full.config
                        )
                    };
                    self.add(
                        &mut report,
                        &set,
                        full,
                        reduced.iter().find(is_same).with_context(lack)?,
                        common,
                    )?;
                }
                anyhow::Ok(())
            };
            compare().context(set.clone())?;
        }
        report.drop_column_if("reversed", |cell| cell == "-");
        Ok(report)
    }
}
