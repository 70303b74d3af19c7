//! Reads the files on the command line, whichever tool wrote them.
//!
//! | Module | Job |
//! |---|---|
//! | `units` | joins the runs of our own tables into cases |
//! | `flags` | what the user says about other tools' files |
//! | `naming` | which of their results count, and what each is of |
//! | `points` | combines simulation points by their weights |
//! | `foreign` | joins those results into cases |

mod flags;
mod foreign;
mod naming;
mod points;
mod units;

use anyhow::{Context, bail, ensure};
use simstrata_format::results::{Content, Options, open};
use simstrata_format::table::{FunctionCosts, Series, Units, read_functions};

use super::Common;
use super::case::Case;
use crate::input::Input;
pub(super) use flags::{Reading, path_for};
pub(super) use units::cases as own_cases;

/// What a subcommand makes of a file with several dumps, unless `--dump` says.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Several {
    /// Each is a result.
    #[default]
    Listed,
    /// A timer's reports are runs. A simulator's dumps are refused, since one may be a warm-up.
    Runs,
}

/// What a subcommand needs of the files.
#[derive(Default)]
pub(super) struct Needs {
    pub(super) several: Several,
    /// Statistics of other simulators, by their own names.
    pub(super) counters: Vec<String>,
}

impl Needs {
    pub(super) fn pooled() -> Self {
        Self { several: Several::Runs, counters: Vec::new() }
    }
}

/// All that some files hold.
pub(super) struct Contents {
    pub(super) series: Vec<Series>,
    /// The files that those came from.
    pub(super) tables: Vec<Input>,
    pub(super) foreign: Vec<Case>,
    pub(super) functions: Vec<FunctionCosts>,
}

/// The inputs' names, for a message about all of them.
pub(super) fn names(inputs: &[Input]) -> String {
    match inputs {
        [first, _, _, .., last] => format!("{first} to {last}"),
        _ => inputs.iter().map(Input::to_string).collect::<Vec<_>>().join(", "),
    }
}

pub(super) fn read(inputs: &[Input], needs: &Needs, common: &Common) -> anyhow::Result<Contents> {
    let mut options = Options::default();
    (options.columns, options.counters) = (common.reading.columns.clone(), needs.counters.clone());
    let (mut units, mut tables, mut files, mut functions) =
        (Units::default(), Vec::new(), Vec::new(), Vec::new());
    for input in inputs {
        let name = || input.clone();
        match open(input.open()?, &options).with_context(name)? {
            Content::Units(table) => {
                units.read(table).with_context(name)?;
                tables.push(name());
            }
            Content::Functions(table) => functions.extend(read_functions(table).with_context(name)?),
            Content::Results(results) => {
                results.warnings.iter().for_each(|warning| common.warn(format!("{input}: {warning}")));
                files.push((input, results));
            }
        }
    }
    let series =
        if tables.is_empty() { Vec::new() } else { units.finish().with_context(|| names(&tables))? };
    let Reading { names, dump, core, weights, .. } = &common.reading;
    if files.is_empty() && (names.is_some() || dump.is_some() || core.is_some() || weights.is_some()) {
        bail!(
            "--names, --dump, --core and --weights are for other tools' results; ooo-replay's tables have their own"
        );
    }
    let named = points::combine(naming::name(files, needs.several, common)?, common)?;
    Ok(Contents { series, tables, foreign: foreign::cases(named)?, functions })
}

/// The cases of `inputs`, of which there is at least one.
pub(super) fn read_cases(inputs: &[Input], needs: &Needs, common: &Common) -> anyhow::Result<Vec<Case>> {
    let Contents { series, foreign, functions, .. } = read(inputs, needs, common)?;
    ensure!(
        functions.is_empty(),
        "{}: a table by function is for `estimate functions` and `estimate report`",
        names(inputs)
    );
    let mut cases = own_cases(series).with_context(|| names(inputs))?;
    cases.extend(foreign);
    Ok(cases)
}
