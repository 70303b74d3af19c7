//! The function table: one row for each function of each configuration.

use std::io::{self, Read, Write};

use rustc_hash::{FxHashMap, FxHashSet};

use super::cell::{text_cell, write_sheet};
use super::columns;
use super::order::{self, Rows};
use super::plan::TraceLabel;
use super::provenance::{Provenance, ProvenanceReader};
use super::sheet::{Line, Sheet, TableError};
use crate::trace::Function;

const COLUMNS: [&str; 10] = columns::names(columns::FUNCTIONS);
/// The last of the [`COLUMNS`] are the first numbers of a function.
const FIRST_NUMBER: usize = 8;

/// Where one configuration spent its cycles on one trace.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FunctionCosts {
    /// The trace.
    pub trace: TraceLabel,
    /// The configuration's name.
    pub config: String,
    /// The identity of its parameters and of the timing model.
    pub config_id: String,
    /// Its clock in MHz.
    pub clock_mhz: f64,
    /// The names of each function's numbers: `instructions`, `cycles`, and then counters.
    pub columns: Vec<String>,
    /// Each function with its numbers.
    pub functions: Vec<(Function, Vec<f64>)>,
    /// How the rows were made.
    pub provenance: Provenance,
}

impl Rows for FunctionCosts {
    fn trace(&self) -> &TraceLabel {
        &self.trace
    }

    fn run(&self) -> u64 {
        0
    }

    fn provenance(&self) -> &Provenance {
        &self.provenance
    }
}

impl FunctionCosts {
    /// Costs without functions, that have these `counters`.
    pub fn new<'a>(
        trace: TraceLabel,
        config: &str,
        config_id: &str,
        clock_mhz: f64,
        counters: impl IntoIterator<Item = &'a str>,
    ) -> Self {
        let columns = COLUMNS[FIRST_NUMBER..].iter().copied().chain(counters).map(String::from).collect();
        Self {
            trace,
            config: config.to_owned(),
            config_id: config_id.to_owned(),
            clock_mhz,
            columns,
            functions: Vec::new(),
            provenance: Provenance::default(),
        }
    }

    /// Checks that the functions account for the trace exactly once.
    fn check(&self) -> Result<(), TableError> {
        let (found, wanted) =
            (self.functions.iter().map(|(_, numbers)| numbers[0]).sum::<f64>(), self.trace.instructions);
        let cause = || {
            format!("the functions have {found} instructions, and the trace {wanted}; is the table cut off?")
        };
        let fault = || TableError::Whole(format!("`{}` on `{}`: {}", self.trace.name, self.config, cause()));
        (found == wanted as f64).then_some(()).ok_or_else(fault)
    }
}

/// Writes a function table. All costs have the columns of the first.
pub fn write_functions(mut out: impl Write, all: &[FunctionCosts]) -> io::Result<()> {
    write_functions_dyn(&mut out, all)
}

fn write_functions_dyn(out: &mut dyn Write, all: &[FunctionCosts]) -> io::Result<()> {
    let numbers = all.iter().take(1).flat_map(|first| &first.columns).map(String::as_str);
    let provenance_columns = Provenance::header(all.iter().map(|costs| &costs.provenance));
    let rows = all.iter().flat_map(|costs| {
        let mut provenance = costs.provenance.cells();
        provenance.truncate(provenance_columns.len());
        costs.functions.iter().map(move |(function, numbers)| {
            let (trace, text) = (&costs.trace, |text: &str| text_cell(text).into_owned());
            let labels =
                [text(&trace.name), trace.id.clone(), trace.instructions.to_string(), text(&costs.config)];
            let more = [
                costs.config_id.clone(),
                costs.clock_mhz.to_string(),
                text(&function.name),
                text(&function.object),
            ];
            labels.into_iter().chain(more).chain(numbers.iter().map(f64::to_string)).chain(provenance.clone())
        })
    });
    let header = COLUMNS[..FIRST_NUMBER].iter().copied().chain(numbers);
    write_sheet(out, header.chain(provenance_columns.iter().copied()), rows)
}

/// Reads a function table, or several joined with `cat`. Users' own columns of text are passed over.
pub fn read_functions(mut input: impl Read) -> Result<Vec<FunctionCosts>, TableError> {
    read_functions_dyn(&mut input)
}

fn read_functions_dyn(input: &mut dyn Read) -> Result<Vec<FunctionCosts>, TableError> {
    let mut sheet = Sheet::new(input, "function table", "trace_id")?;
    let (mut all, mut columns, mut counters) = (Vec::<FunctionCosts>::new(), [0; 10], None::<Vec<usize>>);
    let (mut places, mut seen) = (FxHashMap::default(), FxHashSet::default());
    let mut provenance = ProvenanceReader::default();
    while let Some(line) = sheet.advance()? {
        if line == Line::Header {
            (columns, counters, provenance) = (sheet.columns(COLUMNS)?, None, ProvenanceReader::new(&sheet));
            places.clear();
            continue;
        }
        let is_counter = |column: &usize| {
            !columns.contains(column) && !provenance.has(*column) && sheet.try_number(*column).is_some()
        };
        let counters = counters.get_or_insert_with(|| (0..sheet.names().len()).filter(is_counter).collect());
        let [trace, id, length, config, config_id, clock, name, object, instructions, cycles] = columns;
        let trace = TraceLabel {
            name: sheet.text(trace)?.into(),
            id: sheet.identity(id)?.into(),
            instructions: sheet.count(length)?,
        };
        let (config, config_id) = (sheet.text(config)?, sheet.identity(config_id)?);
        let place =
            *places.entry((trace.clone(), config.to_owned(), config_id.to_owned())).or_insert(all.len());
        if place == all.len() {
            let names = counters.iter().map(|&column| sheet.names()[column].as_str());
            all.push(FunctionCosts::new(trace, config, config_id, sheet.positive(clock)?, names));
        }
        let function = Function { name: sheet.text(name)?.into(), object: sheet.text(object)?.into() };
        if !seen.insert((place, function.clone())) {
            return Err(sheet.fault(format!("the function `{function}` is there twice")));
        }
        let numbers = [instructions, cycles]
            .iter()
            .chain(&*counters)
            .map(|&column| sheet.amount(column))
            .collect::<Result<_, _>>()?;
        provenance.read(&sheet, &mut all[place].provenance, false)?;
        all[place].functions.push((function, numbers));
    }
    if all.is_empty() {
        return Err(TableError::Whole("the table has a header and no rows".into()));
    }
    all.iter().try_for_each(FunctionCosts::check).map(|()| order::restore(all))
}
