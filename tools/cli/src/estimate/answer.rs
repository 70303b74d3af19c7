//! Reads the files, asks the analysis, and has its findings written.

use anyhow::{Context, bail};
use simstrata_analysis::functions::{self, Selection};
use simstrata_analysis::intake::{self, Needs, names};
use simstrata_analysis::overview::{Overlay, Overview};
use simstrata_analysis::suite::{self, Averaging};
use simstrata_analysis::{
    Case, Study, anova, compare, cpi, list, sample_size, speedup, unit_size, variability,
};
use simstrata_report::{Page, Report, findings, remarks_on_traces, write_callgrind};

use super::commands::commands;
use super::request::{Excerpt, Finding, Question, Request};

fn needs(finding: &Finding) -> Needs {
    match finding {
        Finding::List => Needs::listed(),
        Finding::Rate(rate) => Needs::of_rate(rate),
        Finding::Variability { .. }
        | Finding::Compare { .. }
        | Finding::Anova { .. }
        | Finding::Suite { .. } => Needs::pooled(),
        _ => Needs::default(),
    }
}

fn find(finding: &Finding, cases: &[Case], study: &Study) -> anyhow::Result<Report> {
    Ok(match finding {
        Finding::Cpi => findings::cpis(&cpi::cpis(cases, study)?),
        Finding::Speedup(pairing) => findings::speedups(&speedup::speedups(cases, pairing, study)?),
        Finding::Rate(rate) => findings::rates(rate, &rate.estimates(cases, study)?),
        Finding::SampleSize { error, baseline } => {
            findings::sample_sizes(&sample_size::sample_sizes(cases, *error, baseline.as_deref(), study)?)
        }
        Finding::Autocorr { lags } => findings::autocorrelations(&unit_size::autocorrelations(cases, *lags)?),
        Finding::UnitSize { budget, overhead } => {
            findings::unit_sizes(&unit_size::unit_sizes(cases, *budget, *overhead)?)
        }
        Finding::Variability { error } => {
            findings::variabilities(&variability::variabilities(cases, *error, study)?)
        }
        Finding::Compare { baseline, significance } => {
            findings::differences(&compare::differences(cases, baseline.as_deref(), *significance, study)?)
        }
        Finding::Anova { by, significance } => {
            findings::group_tests(&anova::group_tests(cases, *by, *significance, study)?)
        }
        Finding::Suite { averaging, of, by_program } => {
            let summaries = suite::summaries(cases, *of, averaging, study)?;
            if *by_program { findings::programs(&summaries) } else { findings::means(&summaries) }
        }
        Finding::List => findings::totals(&list::totals(cases, study)),
    })
}

fn page(request: &Request, averaging: &Averaging, overlay: &Overlay) -> anyhow::Result<Page> {
    let Request { files, reading, study, .. } = request;
    let contents = intake::read(files, reading, &Needs::pooled(), study)?;
    let commands = commands(&contents.series, &contents.tables);
    let (cases, costs) = contents.into_cases().with_context(|| names(files))?;
    let overview = Overview::new(&cases, &costs, averaging, overlay, study).with_context(|| names(files))?;
    Ok(Page::new(&overview, commands))
}

/// The bytes of the output.
pub(super) fn answer(request: &Request) -> anyhow::Result<Vec<u8>> {
    let (&Request { ref files, ref reading, ref study, form, .. }, mut out) = (request, Vec::new());
    match &request.question {
        Question::OfCases(finding) => {
            let cases = intake::read_cases(files, reading, &needs(finding), study)?;
            let mut report = find(finding, &cases, study).with_context(|| names(files))?;
            report.remarks.extend(remarks_on_traces(&cases));
            report.write(form, &mut out)?;
        }
        Question::Similar(sets) => {
            findings::similarities(&sets.similarities(reading, study)?).write(form, &mut out)?
        }
        Question::Functions { config, baseline, sort, top } => {
            let costs = intake::read_costs(files, study)?;
            let selection = Selection { config: config.as_deref(), baseline: baseline.as_deref(), sort };
            match (top, &functions::profiles(&costs, &selection)?[..]) {
                (Some(top), profiles) => findings::profiles(profiles, *top).write(form, &mut out)?,
                (None, [profile]) => write_callgrind(&mut out, profile)?,
                (None, _) => bail!(
                    "callgrind's format holds one trace on one or two configurations; --config picks one"
                ),
            }
        }
        Question::Page { averaging, overlay, excerpt } => {
            let page = page(request, averaging, overlay)?;
            match excerpt {
                Some(Excerpt::Table(name)) => page.table(name)?.write(form, &mut out)?,
                Some(Excerpt::Chart(name)) => out = page.chart(name)?.into(),
                Some(Excerpt::Names) => out = page.list().into(),
                None => out = page.html(&study.warnings())?.into(),
            }
        }
    }
    Ok(out)
}
