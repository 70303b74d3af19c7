//! What a command line asks for, as a plain value.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::ensure;
use simstrata_analysis::Study;
use simstrata_analysis::anova::Factor;
use simstrata_analysis::intake::{Reading, Source};
use simstrata_analysis::overview::Overlay;
use simstrata_analysis::rate::Rate;
use simstrata_analysis::similar::Sets;
use simstrata_analysis::speedup::Pairing;
use simstrata_analysis::suite::{Averaging, Metric};
use simstrata_machine::Counters;
use simstrata_report::Form;
use simstrata_stats::{Interval, Zeros};

use super::flags::{self, Both, Command, Common, Job};
use super::reading;
use crate::input::Input;
use crate::output::Destination;
use crate::report::Presentation;

/// One table about the cases of all files together.
pub(super) enum Finding {
    Cpi,
    Speedup(Pairing),
    Rate(Rate),
    SampleSize { error: f64, baseline: Option<String> },
    Autocorr { lags: usize },
    UnitSize { budget: u64, overhead: u64 },
    Variability { error: f64 },
    Compare { baseline: Option<String>, significance: Option<f64> },
    Anova { by: Factor, significance: Option<f64> },
    Suite { averaging: Averaging, of: Option<Metric>, by_program: bool },
    List,
}

/// What is written in place of the whole page.
pub(super) enum Excerpt {
    Chart(String),
    Table(String),
    Names,
}

pub(super) enum Question {
    OfCases(Finding),
    Similar(Sets),
    /// A table of the `top` functions, or without that number callgrind's format.
    Functions {
        config: Option<String>,
        baseline: Option<String>,
        sort: String,
        top: Option<usize>,
    },
    Page {
        averaging: Averaging,
        overlay: Overlay,
        excerpt: Option<Excerpt>,
    },
}

pub(super) struct Request {
    pub(super) question: Question,
    pub(super) files: Vec<Source>,
    pub(super) reading: Reading,
    pub(super) study: Study,
    pub(super) form: Form,
    pub(super) destination: Destination,
}

fn open(path: &Path) -> anyhow::Result<File> {
    Input::from(path.as_os_str().to_owned()).open()
}

fn source(path: PathBuf) -> Source {
    Source::new(path, open)
}

fn sources(inputs: &[Input]) -> Vec<Source> {
    inputs.iter().map(|input| source(input.path().unwrap_or(Path::new("-")).to_owned())).collect()
}

fn request(question: Question, common: Common, presentation: Presentation) -> Request {
    let reading::Reading { names, columns, dump, core, weights, simpoints } = common.reading;
    let interval = if common.textbook { Interval::Textbook } else { Interval::Guarded };
    Request {
        question,
        files: sources(&common.tables),
        reading: Reading {
            names,
            columns,
            dump,
            core,
            weights: weights.map(source),
            simpoints: simpoints.map(source),
        },
        study: Study::new(
            common.confidence,
            interval,
            Counters::COLUMNS.iter().map(|column| column.0).collect(),
        )
        .recalling_ignored(simstrata_replay::designs::recall_ignored),
        form: presentation.form().unwrap_or_default(),
        destination: presentation.destination,
    }
}

fn of_cases<Own: clap::Args>(job: Job<Own>, finding: impl FnOnce(Own) -> Finding) -> Request {
    request(Question::OfCases(finding(job.own)), job.common, job.presentation)
}

fn similar(Job { own, common, presentation }: Job<flags::Similar>) -> anyhow::Result<Request> {
    let (reference, reduced): (_, Vec<&[Input]>) = match &own.reference[..] {
        [] => (&common.tables[..1], common.tables[1..].chunks(1).collect()),
        reference => (reference, vec![&common.tables]),
    };
    ensure!(
        !reduced.is_empty(),
        "give two files: the results of the full inputs, and then those of the reduced ones"
    );
    let sets = Sets {
        reference: sources(reference),
        reduced: reduced.into_iter().map(sources).collect(),
        baseline: own.baseline.baseline,
        zeros: if own.pratt { Zeros::Pratt } else { Zeros::Drop },
        significance: own.significance.significance,
        programs: own.programs.into(),
        resampling: own.resampling.into(),
    };
    Ok(request(Question::Similar(sets), common, presentation))
}

fn functions(own: flags::Functions) -> Request {
    let top = (!own.callgrind).then_some(own.top as usize);
    let question =
        Question::Functions { config: own.config, baseline: own.baseline.baseline, sort: own.sort, top };
    // A table by function has no intervals, and is never another tool's.
    let common =
        Common { tables: own.tables, confidence: 0.95, textbook: false, reading: Default::default() };
    request(question, common, own.presentation)
}

fn page(Job { own, common, presentation }: Job<flags::Page>) -> anyhow::Result<Request> {
    ensure!(
        own.table.is_some() || presentation.form().is_none(),
        "the page is HTML; --table names one of its tables to write in another form"
    );
    let question = Question::Page {
        averaging: own.averaging.into(),
        overlay: Overlay { plan: own.plan.map(source), labels: own.labels.map(source) },
        excerpt: own
            .chart
            .map(Excerpt::Chart)
            .or(own.table.map(Excerpt::Table))
            .or(own.list.then_some(Excerpt::Names)),
    };
    Ok(request(question, common, presentation))
}

impl TryFrom<Command> for Request {
    type Error = anyhow::Error;

    fn try_from(command: Command) -> anyhow::Result<Self> {
        Ok(match command {
            Command::Cpi(job) => of_cases(job, |_| Finding::Cpi),
            Command::Speedup(job) => of_cases(job, |own| Finding::Speedup(own.into())),
            Command::Rate(job) => {
                of_cases(job, |own| Finding::Rate(Rate { counter: own.counter, per: own.per }))
            }
            Command::SampleSize(job) => of_cases(job, |Both { first, second }| Finding::SampleSize {
                error: first.error,
                baseline: second.baseline,
            }),
            Command::Autocorr(job) => of_cases(job, |own| Finding::Autocorr { lags: own.lags as usize }),
            Command::UnitSize(job) => {
                of_cases(job, |own| Finding::UnitSize { budget: own.budget, overhead: own.overhead })
            }
            Command::Variability(job) => of_cases(job, |own| Finding::Variability { error: own.error }),
            Command::Compare(job) => of_cases(job, |Both { first, second }| Finding::Compare {
                baseline: first.baseline,
                significance: second.significance,
            }),
            Command::Anova(job) => of_cases(job, |Both { first, second }| Finding::Anova {
                by: first.by.into(),
                significance: second.significance,
            }),
            Command::Suite(job) => of_cases(job, |own| Finding::Suite {
                averaging: own.averaging.into(),
                of: own.of.map(Metric::from),
                by_program: own.by_program,
            }),
            Command::Similar(job) => similar(job)?,
            Command::Functions(own) => functions(own),
            Command::List(job) => of_cases(job, |_| Finding::List),
            Command::Report(job) => page(job)?,
        })
    }
}
