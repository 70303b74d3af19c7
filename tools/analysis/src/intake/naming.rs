//! Which of another tool's results count, and the trace, configuration and run of each.

use anyhow::{Context, bail, ensure};
use rustc_hash::{FxHashMap, FxHashSet};
use simstrata_format::results::{Outcome, Results, Tool};

use super::reading::{Dump, Reading, Several};
use super::source::Source;
use crate::pattern::Fields;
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

/// The most dumps that one command has. Those of different commands are different designs.
fn repeats(outcomes: &[Outcome]) -> usize {
    let mut dumps: FxHashMap<Option<&str>, FxHashSet<usize>> = FxHashMap::default();
    for outcome in outcomes {
        dumps.entry(outcome.command.as_deref()).or_default().insert(outcome.dump);
    }
    dumps.values().map(FxHashSet::len).max().unwrap_or(0)
}

/// Leaves the dumps that count, and returns what those are to each other.
fn choose_dumps(
    results: &mut Results,
    is_point: bool,
    several: Several,
    file: &Source,
    reading: &Reading,
    study: &Study,
) -> anyhow::Result<Dump> {
    let (outcomes, is_timer) = (&mut results.outcomes, matches!(results.tool, Tool::Perf | Tool::Hyperfine));
    let (count, last) = (repeats(outcomes), outcomes[outcomes.len() - 1].dump);
    let choice = match (reading.dump, several) {
        (Some(choice), _) => choice,
        _ if count == 1 => Dump::Each,
        _ if is_point => Dump::Last,
        (None, Several::Runs) if is_timer => Dump::Runs,
        (None, Several::Runs) => {
            bail!("it has {count} dumps, and one may be a warm-up; give --dump last, or a dump's number")
        }
        (None, Several::Listed) => {
            let hint = if is_timer {
                "--dump runs takes them for runs"
            } else {
                "if one is a warm-up, give --dump last"
            };
            study.warn(Warning::Intake(format!(
                "{file}: each of its {count} dumps is a result of its own; {hint}"
            )));
            Dump::Each
        }
    };
    match choice {
        Dump::Number(number) => {
            outcomes.retain(|outcome| outcome.dump == number);
            ensure!(!outcomes.is_empty(), "dump {number} has no result; the last that has one is {last}");
        }
        Dump::Last => {
            let lasts: FxHashMap<_, _> =
                outcomes.iter().map(|outcome| (outcome.command.clone(), outcome.dump)).collect();
            outcomes.retain(|outcome| lasts[&outcome.command] == outcome.dump);
        }
        Dump::Each | Dump::Runs => {}
    }
    Ok(choice)
}

fn choose_core(outcomes: &mut Vec<Outcome>, wanted: &str) -> anyhow::Result<()> {
    let mut cores: Vec<String> = outcomes.iter().filter_map(|outcome| outcome.core.clone()).collect();
    let is_wanted = |core: &str| {
        core.strip_suffix(wanted).is_some_and(|rest| rest.is_empty() || rest.ends_with(['.', '/']))
    };
    outcomes.retain(|outcome| outcome.core.as_deref().is_some_and(is_wanted));
    cores.sort();
    cores.dedup();
    ensure!(!outcomes.is_empty(), "no core `{wanted}` has a result; there are: {}", cores.join(", "));
    Ok(())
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

/// The results of one file. A command that other files have too is no name for a design.
fn name_file<'a>(
    (file, mut results): (&'a Source, Results),
    label: &str,
    is_shared: impl Fn(&str) -> bool,
    several: Several,
    reading: &Reading,
    study: &Study,
) -> anyhow::Result<Vec<Named<'a>>> {
    let path = file.to_string();
    let of_path = reading.names.as_ref().and_then(|pattern| pattern.fields(&path));
    let is_point =
        reading.weights.is_some() || of_path.as_ref().is_some_and(|fields| fields.get("weight").is_some());
    let dumps = choose_dumps(&mut results, is_point, several, file, reading, study)?;
    let Results { tool, mut outcomes, .. } = results;
    reading.core.iter().try_for_each(|core| choose_core(&mut outcomes, core))?;
    let (has_cores, has_dumps) = (distinct(&outcomes, |outcome| &outcome.core) > 1, repeats(&outcomes) > 1);
    let (has_commands, mut named) = (distinct(&outcomes, |outcome| &outcome.command) > 1, Vec::new());
    for mut outcome in outcomes {
        let (command, none) = (outcome.command.take(), Fields::default());
        let of_command = reading
            .names
            .as_ref()
            .zip(command.as_ref())
            .and_then(|(pattern, command)| pattern.fields(command));
        let fields = match (of_path.as_ref().or(of_command.as_ref()), &reading.names, &command) {
            (Some(fields), ..) => fields,
            (None, None, _) => &none,
            (None, Some(pattern), Some(command)) => {
                bail!("neither the path nor `{command}` matches --names '{pattern}'")
            }
            (None, Some(pattern), None) => bail!("the path does not match --names '{pattern}'"),
        };
        let field = |name: &str| fields.get(name).map(String::from);
        let config = match (field("config").or(outcome.config.take()), &command) {
            (Some(config), Some(command)) if has_commands && of_path.is_some() => {
                format!("{config}: {command}")
            }
            (Some(config), _) => config,
            (None, Some(command))
                if reading.names.is_some() && of_path.is_some()
                    || !is_shared(command) && reading.names.is_none() =>
            {
                command.clone()
            }
            (None, _) if reading.names.is_some() => tool.to_string(),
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

pub(super) fn name<'a>(
    files: Vec<(&'a Source, Results)>,
    several: Several,
    reading: &Reading,
    study: &Study,
) -> anyhow::Result<Vec<Named<'a>>> {
    if files.is_empty() {
        return Ok(Vec::new());
    }
    let (labels, mut named) = (labels(&files), Vec::new());
    let mut files_with: FxHashMap<String, usize> = FxHashMap::default();
    for (_, results) in &files {
        for command in
            results.outcomes.iter().filter_map(|outcome| outcome.command.clone()).collect::<FxHashSet<_>>()
        {
            *files_with.entry(command).or_default() += 1;
        }
    }
    for (file, label) in files.into_iter().zip(&labels) {
        let input = file.0;
        named.extend(
            name_file(file, label, |command| files_with[command] > 1, several, reading, study)
                .context(input.clone())?,
        );
    }
    Ok(named)
}
