//! The units table: one row for each measured window of each configuration.

use std::cmp::Ordering;
use std::io::{self, Read, Write};

use rustc_hash::FxHashMap;

use super::cell::{text_cell, write_sheet};
use super::columns;
use super::covariates;
use super::order::{self, Rows};
use super::plan::{
    PLAN_COLUMNS, TraceLabel, Window, check_coverage, plan_cells, read_window, surplus_weight,
};
use super::provenance::{Provenance, ProvenanceReader};
use super::sheet::{Line, Sheet, TableError};

const RUN_COLUMNS: [&str; 4] = columns::names(columns::RUN);
const CLOCK_COLUMN: &str = columns::CLOCK.0;

/// The rows of one run of one configuration on one trace.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// The trace.
    pub trace: TraceLabel,
    /// The configuration's name.
    pub config: String,
    /// The identity of its parameters and of the timing model.
    pub config_id: String,
    /// The number of the run.
    pub run: u64,
    /// The windows.
    pub windows: Vec<Window>,
    /// The cycles of each window.
    pub cycles: Vec<f64>,
    /// Each counter by name, with a value for each window.
    pub counters: Vec<(String, Vec<f64>)>,
    /// The clock in MHz, if the table has it.
    pub clock_mhz: Option<f64>,
    /// The parameters that have a column, each with its value. Their names have a dot, as in `l2.size`.
    pub parameters: Vec<(String, String)>,
    /// How the rows were made.
    pub provenance: Provenance,
    /// Whether its command's rows were merged under one header with those of a command whose first machine was
    /// another. Nothing but the order of the rows then says which of the two came first.
    pub has_rival: bool,
    /// For each window, some numbers that each add up to 0 over the whole trace. It is empty unless all have them.
    pub covariates: Vec<Vec<f64>>,
}

impl Rows for Series {
    fn trace(&self) -> &TraceLabel {
        &self.trace
    }

    fn run(&self) -> u64 {
        self.run
    }

    fn provenance(&self) -> &Provenance {
        &self.provenance
    }
}

impl Series {
    /// Run 0 of a configuration, without rows or counters.
    pub fn new(trace: TraceLabel, config: &str, config_id: &str) -> Self {
        let (config, config_id) = (config.to_owned(), config_id.to_owned());
        Self {
            trace,
            config,
            config_id,
            run: 0,
            windows: Vec::new(),
            cycles: Vec::new(),
            counters: Vec::new(),
            clock_mhz: None,
            parameters: Vec::new(),
            provenance: Provenance::default(),
            has_rival: false,
            covariates: Vec::new(),
        }
    }

    /// The values of the counter `name`, if every row has one.
    pub fn counter(&self, name: &str) -> Option<&[f64]> {
        self.counters.iter().find(|(found, _)| found == name).map(|(_, values)| values.as_slice())
    }

    /// Puts the rows in the order of the trace, and checks that they account for it exactly once.
    fn settle(&mut self) -> Result<(), String> {
        let rows = self.windows.len();
        self.counters.retain(|(_, values)| values.len() == rows);
        if self.covariates.len() != rows {
            self.covariates.clear();
        }
        if !self.windows.is_sorted_by_key(|window| window.start) {
            let mut order: Vec<usize> = (0..rows).collect();
            order.sort_by_key(|&row| self.windows[row].start);
            self.windows = order.iter().map(|&row| self.windows[row]).collect();
            self.covariates = order.iter().filter_map(|&row| self.covariates.get(row).cloned()).collect();
            for values in self.counters.iter_mut().map(|(_, values)| values).chain([&mut self.cycles]) {
                *values = order.iter().map(|&row| values[row]).collect();
            }
        }
        check_coverage(&self.windows, &self.trace)
    }
}

/// Writes a units table. All series have the counters and parameters of the first, in the same order, and
/// a clock if that has one.
pub fn write_units(mut out: impl Write, all: &[Series]) -> io::Result<()> {
    write_units_dyn(&mut out, all)
}

fn write_units_dyn(out: &mut dyn Write, all: &[Series]) -> io::Result<()> {
    let further_columns = all.iter().take(1).flat_map(|first| {
        let counters = first.counters.iter().map(|(name, _)| name.as_str());
        let parameters = first.parameters.iter().map(|(key, _)| key.as_str());
        counters.chain(first.clock_mhz.map(|_| CLOCK_COLUMN)).chain(parameters)
    });
    let provenance_columns = Provenance::header(all.iter().map(|series| &series.provenance));
    let covariates_column = (!provenance_columns.is_empty()).then_some(columns::COVARIATES.0);
    let rows = all.iter().flat_map(|series| {
        let mut provenance = series.provenance.cells();
        provenance.truncate(provenance_columns.len());
        series.windows.iter().enumerate().map(move |(row, window)| {
            let run =
                [text_cell(&series.config).into_owned(), series.config_id.clone(), series.run.to_string()];
            let values = [&series.cycles].into_iter().chain(series.counters.iter().map(|(_, values)| values));
            plan_cells(&series.trace, window)
                .chain(run)
                .chain(values.map(move |values| values[row].to_string()))
                .chain(series.clock_mhz.map(|clock| clock.to_string()))
                .chain(series.parameters.iter().map(|(_, value)| text_cell(value).into_owned()))
                .chain(provenance.clone())
                .chain(covariates_column.map(|_| covariates::cell(series.covariates.get(row))))
        })
    });
    let header = PLAN_COLUMNS.into_iter().chain(RUN_COLUMNS).chain(further_columns);
    write_sheet(out, header.chain(provenance_columns.iter().copied()).chain(covariates_column), rows)
}

/// Where the columns lie under one header.
#[derive(Default)]
struct Layout {
    plan: [usize; 7],
    run: [usize; 4],
    clock: Option<usize>,
    covariates: Option<usize>,
    counters: Vec<usize>,
    parameters: Vec<usize>,
    provenance: ProvenanceReader,
}

impl Layout {
    fn of(sheet: &Sheet) -> Result<Self, TableError> {
        let (plan, run) = (sheet.columns(PLAN_COLUMNS)?, sheet.columns(RUN_COLUMNS)?);
        let (names, provenance) = (sheet.names(), ProvenanceReader::new(sheet));
        let clock = names.iter().position(|name| name == CLOCK_COLUMN);
        let covariates =
            names.iter().position(|name| name == columns::COVARIATES.0).filter(|_| provenance.is_present());
        let is_counter = |column: &usize| {
            !plan.contains(column)
                && !run.contains(column)
                && ![clock, covariates].contains(&Some(*column))
                && !provenance.has(*column)
                && !["", columns::ROW_END.0].contains(&names[*column].as_str())
        };
        let counters: Vec<usize> = (0..names.len()).filter(is_counter).collect();
        let parameters = counters.iter().copied().filter(|&column| names[column].contains('.')).collect();
        Ok(Self { plan, run, clock, covariates, counters, parameters, provenance })
    }

    /// Takes the clock and the parameters from a series' first row, and checks the clock of the others.
    fn read_constants(&self, sheet: &Sheet, series: &mut Series) -> Result<(), TableError> {
        let clock = self.clock.map(|column| sheet.positive(column)).transpose()?;
        if series.windows.is_empty() {
            series.clock_mhz = clock;
            for &column in &self.parameters {
                let value = sheet.text(column).unwrap_or_default();
                series
                    .parameters
                    .extend((!value.is_empty()).then(|| (sheet.names()[column].clone(), value.to_owned())));
            }
        }
        if series.clock_mhz.zip(clock).is_some_and(|(first, clock)| first != clock) {
            return Err(sheet.fault(format!("`{}` had another clock in an earlier row", series.config)));
        }
        series.clock_mhz = series.clock_mhz.or(clock);
        Ok(())
    }
}

/// Gathers units tables into series.
#[derive(Default)]
pub struct Units {
    series: Vec<Series>,
    places: FxHashMap<(TraceLabel, String, String, u64), usize>,
}

impl Units {
    /// Adds the rows of a table, or of several joined with `cat`. They go on a series of an earlier
    /// table only if that is incomplete, as a shard is.
    pub fn read(&mut self, mut input: impl Read) -> Result<(), TableError> {
        self.read_dyn(&mut input)
    }

    fn read_dyn(&mut self, input: &mut dyn Read) -> Result<(), TableError> {
        self.places.retain(|_, &mut place| {
            surplus_weight(&self.series[place].windows, &self.series[place].trace) == Ordering::Less
        });
        let mut sheet = Sheet::new(input, "units table", "trace_id")?;
        let (mut layout, mut current) = (Layout::default(), None);
        // For each counter column of the layout, its place in the current series.
        let mut targets = Vec::new();
        // The first machine under this header that was the first of its command.
        let mut leader: Option<String> = None;
        while let Some(line) = sheet.advance()? {
            if line == Line::Header {
                (layout, current, leader) = (Layout::of(&sheet)?, None, None);
                continue;
            }
            let place = self.place_of(&sheet, &layout, current)?;
            self.check_last_clock(&sheet, &layout)?;
            let (series, continues) = (&mut self.series[place], current.replace(place) == Some(place));
            layout.provenance.read(&sheet, &mut series.provenance, continues)?;
            if !continues {
                if series.provenance.config_position == Some(1) {
                    series.has_rival |= *leader.get_or_insert_with(|| series.config.clone()) != series.config;
                }
                targets.clear();
                for name in layout.counters.iter().map(|&column| &sheet.names()[column]) {
                    targets.push(series.counters.iter().position(|(known, _)| known == name).unwrap_or_else(
                        || {
                            series.counters.push((name.clone(), Vec::new()));
                            series.counters.len() - 1
                        },
                    ));
                }
            }
            layout.read_constants(&sheet, series)?;
            series.windows.push(read_window(&sheet, layout.plan)?);
            series.cycles.push(sheet.amount(layout.run[3])?);
            if let Some(column) = layout.covariates.filter(|&column| !sheet.is_blank(column)) {
                series.covariates.push(covariates::read(&sheet, column, series.covariates.first())?);
            }
            // Users add columns of their own. One with a cell that is no number is not a counter.
            for (&column, &target) in layout.counters.iter().zip(&targets) {
                series.counters[target].1.extend(sheet.try_number(column));
            }
        }
        Ok(())
    }

    /// The first release ended most rows with the clock, and nothing there shows a cut but the clock itself. It is
    /// taken for one if the input stops in what would, with more digits, be the clock of other rows.
    fn check_last_clock(&self, sheet: &Sheet, layout: &Layout) -> Result<(), TableError> {
        let Some(column) =
            layout.clock.filter(|&column| sheet.is_unterminated() && column + 1 == sheet.names().len())
        else {
            return Ok(());
        };
        let cell = sheet.text(column)?;
        let mut clocks = self.series.iter().filter_map(|series| Some(series.clock_mhz?.to_string()));
        match clocks.find(|clock| clock.len() > cell.len() && clock.starts_with(cell)) {
            None => Ok(()),
            Some(clock) => Err(sheet.fault(format!(
                "the input ends in a clock of `{cell}`, where other rows have {clock}; is the table cut off? \
                 If it is whole, end it with a line break"
            ))),
        }
    }

    /// The series that the sheet's row belongs to. Most rows belong to the `likely` one.
    fn place_of(
        &mut self,
        sheet: &Sheet,
        layout: &Layout,
        likely: Option<usize>,
    ) -> Result<usize, TableError> {
        let (instructions, run) = (sheet.count(layout.plan[2])?, sheet.count(layout.run[2])?);
        let is_same = |&place: &usize| {
            let Series { trace, config, config_id, run: known_run, .. } = &self.series[place];
            (trace.instructions, *known_run) == (instructions, run)
                && sheet.repeats(layout.plan[0], &trace.name)
                && sheet.repeats(layout.plan[1], &trace.id)
                && sheet.repeats(layout.run[0], config)
                && sheet.repeats(layout.run[1], config_id)
        };
        if let Some(place) = likely.filter(is_same) {
            return Ok(place);
        }
        let (name, id) = (sheet.text(layout.plan[0])?, sheet.identity(layout.plan[1])?);
        let (config, config_id) = (sheet.text(layout.run[0])?, sheet.identity(layout.run[1])?);
        let trace = TraceLabel { name: name.to_owned(), id: id.to_owned(), instructions };
        Ok(*self.places.entry((trace.clone(), config.to_owned(), config_id.to_owned(), run)).or_insert_with(
            || {
                self.series.push(Series { run, ..Series::new(trace, config, config_id) });
                self.series.len() - 1
            },
        ))
    }

    /// The series in order of first appearance, except that those of one command have that command's order. Each
    /// is checked to account for its whole trace once.
    pub fn finish(mut self) -> Result<Vec<Series>, TableError> {
        if self.series.is_empty() {
            return Err(TableError::Whole("the table has a header and no rows".into()));
        }
        for series in &mut self.series {
            series.settle().map_err(|cause| {
                TableError::Whole(format!("`{}` on `{}`: {cause}", series.trace.name, series.config))
            })?;
        }
        Ok(order::restore(self.series))
    }
}
