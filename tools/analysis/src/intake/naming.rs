//! The trace, configuration and run of each of another tool's results.

use anyhow::{Context, bail};
use rustc_hash::{FxHashMap, FxHashSet};
use simstrata_format::results::{Outcome, Results, Tool};

use super::choice;
use super::reading::{Dump, Reading, Several};
use super::remarks::Remarks;
use super::source::Source;
use super::splits::{self, Subject};
use crate::pattern::{Fields, Pattern};
use crate::study::Study;
use crate::warning::Warning;

/// The trace of results that name none.
const PROGRAM: &str = "program";

/// How a result says which simulation point it is.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Point {
    Cluster(u64),
    /// Its place in the program, in intervals.
    Interval(u64),
    /// Its place among the points in order of time, from 0, as gem5 numbers its checkpoints.
    Checkpoint(u64),
    /// Any name, for a point that has its weight with it.
    Name(String),
}

pub(super) struct Named<'a> {
    pub(super) file: &'a Source,
    pub(super) tool: Tool,
    /// The trace as the user knows it, and with the core and the dump where a file has several.
    pub(super) program: String,
    pub(super) trace: String,
    pub(super) config: String,
    pub(super) run: Option<String>,
    pub(super) point: Option<Point>,
    pub(super) outcome: Outcome,
    /// The simulation points that it combines, and what is wrong with those.
    pub(super) points: Vec<String>,
    pub(super) warning: Option<String>,
}

/// For each file, the part of its path that not all share.
fn labels(files: &[(&Source, Results)]) -> Vec<String> {
    let paths: Vec<String> = files.iter().map(|(file, _)| file.to_string()).collect();
    let mut parts: Vec<Vec<&str>> = paths.iter().map(|path| path.split('/').collect()).collect();
    while parts.iter().all(|own| own.len() > 1 && own[0] == parts[0][0]) {
        parts.iter_mut().for_each(|own| _ = own.remove(0));
    }
    while parts.iter().all(|own| own.len() > 1 && own.last() == parts[0].last()) {
        parts.iter_mut().for_each(|own| _ = own.pop());
    }
    let stem = |own: &Vec<&str>| {
        let endings = [".gz", ".txt", ".json", ".csv", ".out", ".log"];
        endings
            .iter()
            .fold(own.join("/"), |name, ending| name.strip_suffix(ending).map_or(name.clone(), String::from))
    };
    parts.iter().map(stem).collect()
}

fn distinct<'a, T: Eq + std::hash::Hash>(outcomes: &'a [Outcome], key: impl Fn(&'a Outcome) -> T) -> usize {
    outcomes.iter().map(key).collect::<FxHashSet<T>>().len()
}

fn point(fields: &Fields, outcome: &Outcome, reading: &Reading) -> anyhow::Result<Option<Point>> {
    let number = |text: &str| {
        text.parse().ok().with_context(|| format!("the simulation point `{text}` is not a whole number"))
    };
    let given = |field: &str| fields.get(field).map(number).transpose();
    Ok(match (given("cluster")?, given("interval")?, given("checkpoint")?, &outcome.point) {
        (Some(cluster), ..) => Some(Point::Cluster(cluster)),
        (_, Some(interval), ..) => Some(Point::Interval(interval)),
        (_, _, Some(checkpoint), _) => Some(Point::Checkpoint(checkpoint)),
        (.., Some(name)) if reading.simpoints.is_some() => Some(Point::Interval(number(name)?)),
        (.., Some(name)) if reading.weights.is_some() => Some(Point::Cluster(number(name)?)),
        (.., name) => name.clone().map(Point::Name),
    })
}

/// What `--names` is tried on where the path does not match: a timed command, or the name of a benchmark.
fn subject_of(outcome: &Outcome, tool: Tool) -> Option<&String> {
    outcome.command.as_ref().or(outcome.trace.as_ref().filter(|_| tool == Tool::GoogleBenchmark))
}

/// What the naming of one file needs to know of all.
struct Company<'a> {
    reading: &'a Reading,
    several: Several,
    /// The fields of each path and command that matches `--names`.
    fields: FxHashMap<&'a str, Fields<'a>>,
    /// The number of files that have each command. One that several have is no name for a design.
    files_with: FxHashMap<String, usize>,
}

/// The results of one file.
fn name_file<'a>(
    file: &'a Source,
    results: &mut Results,
    label: &str,
    company: &Company,
) -> anyhow::Result<Vec<Named<'a>>> {
    let (&Company { reading, several, .. }, tool) = (company, results.tool);
    let of_path = company.fields.get(file.to_string().as_str());
    let is_point = reading.weights.is_some() || of_path.is_some_and(|fields| fields.get("weight").is_some());
    let dumps = choice::dumps(results, is_point, several, reading)?;
    choice::cores(results, several, reading)?;
    let outcomes = std::mem::take(&mut results.outcomes);
    let (has_cores, has_dumps) =
        (distinct(&outcomes, |outcome| &outcome.core) > 1, choice::repeats(&outcomes) > 1);
    let (has_commands, mut named) = (distinct(&outcomes, |outcome| &outcome.command) > 1, Vec::new());
    for mut outcome in outcomes {
        let (subject, none) = (subject_of(&outcome, tool), Fields::default());
        let fields =
            match (of_path.or_else(|| company.fields.get(subject?.as_str())), &reading.names, subject) {
                (Some(fields), ..) => fields,
                (None, None, _) => &none,
                (None, Some(pattern), Some(subject)) => {
                    bail!("neither the path nor `{subject}` matches --names '{pattern}'")
                }
                (None, Some(pattern), None) => bail!("the path does not match --names '{pattern}'"),
            };
        // A benchmark's name that has given the design is not the trace's as well.
        outcome.trace.take_if(|_| of_path.is_none() && fields.get("config").is_some());
        let command = outcome.command.take();
        let field = |name: &str| fields.get(name).map(String::from);
        let config = match (field("config").or(outcome.config.take()), &command) {
            (Some(config), Some(command)) if has_commands && of_path.is_some() => {
                format!("{config}: {command}")
            }
            (Some(config), _) => config,
            (None, Some(command))
                if reading.names.is_some() && of_path.is_some()
                    || company.files_with[command] == 1 && reading.names.is_none() =>
            {
                command.clone()
            }
            (None, _) if reading.names.is_some() && (of_path.is_some() || command.is_some()) => {
                tool.to_string()
            }
            (None, Some(command)) if has_commands => format!("{label}: {command}"),
            (None, _) => label.to_owned(),
        };
        let program = field("trace").or(outcome.trace.take()).unwrap_or(PROGRAM.to_owned());
        let (mut trace, mut run) = (program.clone(), field("run").or(outcome.run.take()));
        if let Some(core) = outcome.core.as_ref().filter(|_| has_cores) {
            trace += &format!("/{core}");
        }
        match dumps {
            Dump::Runs => run = Some(format!("{}/{}", run.unwrap_or_default(), outcome.dump)),
            _ if has_dumps => trace += &format!("/dump{}", outcome.dump),
            _ => {}
        }
        if let Some(text) = fields.get("weight") {
            let weight = text.parse().ok().filter(|weight| (0.0..1e30).contains(weight));
            outcome.weight =
                Some(weight.with_context(|| format!("the weight `{text}` is not a number of 0 or more"))?);
        }
        let point = point(fields, &outcome, reading)?;
        named.push(Named {
            file,
            tool,
            program,
            trace,
            config,
            run,
            point,
            outcome,
            points: Vec::new(),
            warning: None,
        });
    }
    Ok(named)
}

/// The names that `--names` is to split.
fn subjects(files: &[(&Source, Results)], pattern: &Pattern) -> Vec<Subject> {
    let mut subjects = Vec::new();
    for (file, Results { tool, outcomes, .. }) in files {
        let path = file.to_string();
        if pattern.fields(&path).is_some() {
            subjects.push(Subject { name: path, trace: outcomes[0].trace.clone() });
        } else {
            let names = outcomes.iter().filter_map(|outcome| subject_of(outcome, *tool));
            subjects.extend(names.map(|name| Subject { name: name.clone(), trace: None }));
        }
    }
    subjects
}

/// Warns of the runs of gem5 whose last dump comes sooner than the others', for they may have died after a warm-up.
fn check_lasts(named: &[Named], remarks: &mut Remarks) {
    let whole = || {
        named
            .iter()
            .filter(|one| one.tool == Tool::Gem5 && one.point.is_none() && one.outcome.weight.is_none())
    };
    let most = whole().map(|one| one.outcome.dump).max().unwrap_or(0);
    let mut short: Vec<&Source> = whole().filter(|one| one.outcome.dump < most).map(|one| one.file).collect();
    short.dedup_by_key(|file| file.path().to_owned());
    for file in short {
        remarks.warn(
            file,
            "it has fewer dumps than other files, so its last may be the warm-up of a run that died",
        );
    }
}

pub(super) fn name<'a>(
    files: Vec<(&'a Source, Results)>,
    several: Several,
    reading: &Reading,
    study: &Study,
) -> anyhow::Result<Vec<Named<'a>>> {
    if files.is_empty() {
        return Ok(Vec::new());
    }
    let subjects = reading.names.as_ref().map_or(Vec::new(), |pattern| subjects(&files, pattern));
    let splits = reading.names.as_ref().map(|pattern| splits::choose(pattern, &subjects));
    let (fields, warning) = splits.transpose()?.unwrap_or_default();
    warning.into_iter().for_each(|warning| study.warn(Warning::Intake(warning)));
    let mut company = Company { reading, several, fields, files_with: FxHashMap::default() };
    for (_, results) in &files {
        for command in
            results.outcomes.iter().filter_map(|outcome| outcome.command.clone()).collect::<FxHashSet<_>>()
        {
            *company.files_with.entry(command).or_default() += 1;
        }
    }
    let (labels, mut named, mut remarks) = (labels(&files), Vec::new(), Remarks::default());
    for ((file, mut results), label) in files.into_iter().zip(&labels) {
        named
            .extend(remarks.keep(file, name_file(file, &mut results, label, &company)).into_iter().flatten());
        results.warnings.into_iter().for_each(|warning| remarks.warn(file, warning));
    }
    if reading.dump == Some(Dump::Last) {
        check_lasts(&named, &mut remarks);
    }
    remarks.deliver(study)?;
    Ok(named)
}
