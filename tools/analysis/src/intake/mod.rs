//! Reads files into cases, whichever tool wrote them.
//!
//! | Module | Job |
//! |---|---|
//! | `source` | a file, and its name in messages |
//! | `units` | joins the runs of our own tables into cases |
//! | `ignored` | warns of settings that their machines did not read |
//! | `regression` | fits the weights of their samples to the covariates |
//! | `reading` | what the user says about other tools' files |
//! | `remarks` | what is wrong with them, said once for all |
//! | `choice` | which of their dumps and cores count |
//! | `splits` | which way `--names` splits a name that has several |
//! | `naming` | what each result is of |
//! | `simpoints` | ties a result to its cluster |
//! | `points` | combines simulation points by their weights |
//! | `foreign` | joins those results into cases |

mod choice;
mod foreign;
mod ignored;
mod naming;
mod points;
mod reading;
mod regression;
mod remarks;
mod simpoints;
mod source;
mod splits;
mod units;

use anyhow::{Context, bail, ensure};
use simstrata_format::results::{Content, Options, open};
use simstrata_format::table::{FunctionCosts, Series, Units, read_functions};
use simstrata_stats::Interval;

use crate::case::Case;
use crate::study::Study;
pub use reading::{Dump, Needs, Reading};
use remarks::Remarks;
pub use source::{Source, names};

/// All that some files hold.
pub struct Contents {
    /// The runs in units tables.
    pub series: Vec<Series>,
    /// The files that those came from.
    pub tables: Vec<Source>,
    foreign: Vec<Case>,
    functions: Vec<FunctionCosts>,
    interval: Interval,
}

impl Contents {
    /// The cases, with those of units tables first, and the costs by function.
    pub fn into_cases(self) -> anyhow::Result<(Vec<Case>, Vec<FunctionCosts>)> {
        let mut cases = units::cases(self.series)?;
        if self.interval != Interval::Textbook {
            regression::calibrate(&mut cases);
        }
        cases.extend(self.foreign);
        Ok((cases, self.functions))
    }
}

/// Reads files of any kind that holds results.
pub fn read(sources: &[Source], reading: &Reading, needs: &Needs, study: &Study) -> anyhow::Result<Contents> {
    let mut options = Options::default();
    (options.columns, options.counters) = (reading.columns.clone(), needs.counters.clone());
    options.are_runs = reading.dump == Some(Dump::Runs);
    let (mut units, mut tables, mut files, mut functions) =
        (Units::default(), Vec::new(), Vec::new(), Vec::new());
    let mut remarks = Remarks::default();
    for source in sources {
        let name = || source.clone();
        let Some(file) = remarks.keep(source, source.open()) else { continue };
        let Some(content) = remarks.keep(source, open(file, &options)) else { continue };
        match content {
            Content::Units(table) => {
                units.read(table).with_context(name)?;
                tables.push(name());
            }
            Content::Functions(table) => functions.extend(read_functions(table).with_context(name)?),
            Content::Results(results) => files.push((source, results)),
        }
    }
    remarks.deliver(study)?;
    let series =
        if tables.is_empty() { Vec::new() } else { units.finish().with_context(|| names(&tables))? };
    units::warn(sources, &series, &functions, study);
    ignored::warn(&series, &functions, study);
    let Reading { names, dump, core, weights, .. } = reading;
    if files.is_empty() && (names.is_some() || dump.is_some() || core.is_some() || weights.is_some()) {
        bail!(
            "--names, --dump, --core and --weights are for other tools' results; ooo-replay's tables have their own"
        );
    }
    let named = points::combine(naming::name(files, needs.several, reading, study)?, reading)?;
    Ok(Contents {
        series,
        tables,
        foreign: foreign::cases(named, study)?,
        functions,
        interval: study.interval,
    })
}

/// The cases of `sources`, of which there is at least one.
pub fn read_cases(
    sources: &[Source],
    reading: &Reading,
    needs: &Needs,
    study: &Study,
) -> anyhow::Result<Vec<Case>> {
    let contents = read(sources, reading, needs, study)?;
    ensure!(
        contents.functions.is_empty(),
        "{}: a table by function is for `estimate functions` and `estimate report`",
        names(sources)
    );
    Ok(contents.into_cases().with_context(|| names(sources))?.0)
}

/// Reads tables by function, and nothing else.
pub fn read_costs(sources: &[Source], study: &Study) -> anyhow::Result<Vec<FunctionCosts>> {
    let mut all = Vec::new();
    for source in sources {
        all.extend(read_functions(source.open()?).context(source.clone())?);
    }
    units::warn(sources, &[], &all, study);
    ignored::warn(&[], &all, study);
    Ok(all)
}
