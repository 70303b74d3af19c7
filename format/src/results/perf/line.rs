//! One counter's line of `perf stat`, in any of its three forms and any locale.

use serde_json::Value;

/// What people give to `-x`.
const SEPARATORS: [char; 11] = [',', ';', '\t', '|', ':', ' ', '@', '!', '#', '^', '~'];
const UNITS: [&str; 8] = ["", "msec", "ns", "us", "Joules", "MiB", "MB", "Bytes"];
/// The decimals of the time that starts a line under `-I`.
const STAMP_DECIMALS: usize = 9;

/// Whose events a line counts, where perf did not add them up.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Place {
    /// A CPU, core, socket or cgroup, or the name of a thread.
    pub(super) name: String,
    pub(super) thread: Option<u64>,
}

#[derive(Default)]
pub(super) struct Reading {
    /// The end of its interval in seconds, under `-I`.
    pub(super) stamp: Option<f64>,
    pub(super) place: Place,
    /// `None` if the event was not counted.
    pub(super) value: Option<f64>,
    pub(super) event: String,
    /// The percentage of the time in which it had a hardware counter.
    pub(super) coverage: Option<f64>,
}

impl Place {
    /// A thread, which perf writes as its name, a hyphen and its number.
    fn of_thread(text: &str) -> Option<Self> {
        let (name, number) = text.rsplit_once('-').filter(|(name, _)| !name.is_empty())?;
        Some(Self { name: name.to_owned(), thread: Some(number.parse().ok()?) })
    }

    /// A part of the machine, such as `CPU3`, `S0-D0-C1` or `N0`.
    fn of_hardware(word: &str) -> Option<Self> {
        let rest = ["CPU", "S", "N"].iter().find_map(|prefix| word.strip_prefix(prefix))?;
        rest.starts_with(|c: char| c.is_ascii_digit())
            .then(|| Self { name: word.to_lowercase(), thread: None })
    }

    fn within(mut self, cgroup: Option<&str>) -> Self {
        if let Some(cgroup) = cgroup.filter(|name| !name.is_empty()) {
            self.name =
                if self.name.is_empty() { cgroup.to_owned() } else { format!("{cgroup}/{}", self.name) };
        }
        self
    }
}

/// A number with a point or a comma before its decimals, and nothing between its thousands.
pub(super) fn decimal(word: &str) -> Option<f64> {
    word.starts_with(|c: char| c.is_ascii_digit()).then(|| word.replace(',', ".").parse().ok())?
}

/// A count as any locale prints it. perf never gives one three decimals, so three digits are thousands.
fn grouped(word: &str) -> Option<f64> {
    let is_mark = |c: char| matches!(c, ',' | '.' | '\'' | '’' | '\u{a0}' | '\u{202f}' | '\u{fffd}');
    let (whole, decimals) =
        word.rsplit_once([',', '.']).filter(|(_, decimals)| decimals.len() != 3).unwrap_or((word, "0"));
    decimal(&format!("{}.{decimals}", whole.replace(is_mark, ""))).filter(|_| !whole.is_empty())
}

fn stamp(word: &str) -> Option<f64> {
    decimal(word).filter(|_| {
        word.rsplit_once(['.', ',']).is_some_and(|(_, decimals)| decimals.len() == STAMP_DECIMALS)
    })
}

fn is_name(word: &str) -> bool {
    word.starts_with(|c: char| c.is_alphabetic())
}

fn is_digits(word: &str) -> bool {
    !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_digit())
}

/// Takes the time stamp and the place off the front, with the number of CPUs that a core or socket has. A thread's
/// name may have the `separator` in it.
fn prefix<'a, 'b>(mut words: &'a [&'b str], separator: &str) -> (Option<f64>, Place, &'a [&'b str]) {
    let stamp = words.first().and_then(|word| stamp(word));
    words = &words[usize::from(stamp.is_some() || words.first() == Some(&"summary"))..];
    let is_value = |word: &&str| word.starts_with("<not") || grouped(word).is_some();
    let thread = words
        .iter()
        .position(is_value)
        .and_then(|end| Some((Place::of_thread(&words[..end].join(separator))?, end)));
    let hardware = || {
        let place = Place::of_hardware(words.first()?)?;
        let taken = if place.name.starts_with("cpu") { 1 } else { 2 };
        Some((place, taken))
    };
    let (place, taken) = thread.or_else(hardware).unwrap_or_default();
    (stamp, place, words.get(taken..).unwrap_or_default())
}

/// `1,234 [unit] event [cgroup] # metric (50.00%)`.
pub(super) fn plain(line: &str) -> Option<Reading> {
    // A thread's name may have a `#` in it, but none after a space.
    let words: Vec<&str> =
        line.split_ascii_whitespace().take_while(|word| !word.starts_with(['#', '(', '['])).collect();
    let (stamp, place, words) = prefix(&words, " ");
    // Some locales have spaces between the thousands.
    let (digits, names) = words.split_at(words.iter().position(|word| is_name(word))?);
    let (value, names) = match digits {
        ["<not"] => (None, &names[1..]),
        _ => (Some(grouped(&digits.concat())?), names),
    };
    let (event, cgroup) = match *names {
        [event] => (event, None),
        [unit, event] if UNITS.contains(&unit) || event.ends_with('/') && event != "/" => (event, None),
        [event, cgroup] | [_, event, cgroup] => (event, Some(cgroup)),
        _ => return None,
    };
    let percent = line.strip_suffix("%)").or(line.strip_suffix("%]"));
    let coverage = percent.and_then(|rest| decimal(rest.rsplit_once(['(', '['])?.1.trim()));
    Some(Reading { stamp, place: place.within(cgroup), value, event: event.to_owned(), coverage })
}

/// `value,unit,event,[cgroup,][variance,]running time,coverage,…`, with this `separator`.
fn split_at(line: &str, separator: char) -> Option<Reading> {
    let (line, joint) = (line.replace("<not ", "<not"), separator.to_string());
    let fields: Vec<&str> = line.split(separator).map(|field| field.trim().trim_matches('"')).collect();
    let (stamp, place, fields) = prefix(&fields, &joint);
    let (value, unit, rest) = match *fields {
        // A locale's decimal comma splits a value in two.
        [whole, decimals, unit, ref rest @ ..]
            if separator == ',' && is_digits(decimals) && !unit.is_empty() =>
        {
            (Some(decimal(&format!("{whole}.{decimals}"))?), unit, rest)
        }
        [value, unit, ref rest @ ..] if value.starts_with("<not") => (None, unit, rest),
        [value, unit, ref rest @ ..] => (Some(decimal(value)?), unit, rest),
        _ => return None,
    };
    // perf does not quote a separator in an event, as in `cycles:u` or `cpu/event=0x3c,umask=0/`.
    let (mut event, mut rest) = rest.split_first().map(|(first, rest)| ((*first).to_owned(), rest))?;
    while let Some((next, after)) = rest.split_first()
        && (event.matches('/').count() == 1 || separator == ':' && is_name(next))
    {
        (event, rest) = (event + &joint + next, after);
    }
    let cgroup = rest.first().copied().filter(|field| !field.starts_with(|c: char| c.is_ascii_digit()));
    rest = &rest[usize::from(cgroup.is_some())..];
    let variance =
        rest.iter().take(2).position(|field| field.ends_with('%')).filter(|&at| at == 0 || separator == ',');
    let coverage = rest.get(variance.map_or(1, |at| at + 2)).and_then(|field| decimal(field));
    let is_counter = UNITS.contains(&unit) && is_name(&event) && (separator != ' ' || coverage.is_some());
    is_counter.then(|| Reading { stamp, place: place.within(cgroup), value, event, coverage })
}

/// A line of `-x`.
pub(super) fn separated(line: &str) -> Option<Reading> {
    SEPARATORS
        .into_iter()
        .filter(|&separator| line.contains(separator))
        .find_map(|separator| split_at(line, separator))
}

/// An object of `-j`. Some versions do not close one that has no metric.
pub(super) fn json(line: &str) -> Option<Reading> {
    let open = line.starts_with('{').then_some(line)?.trim_end_matches(['}', ',', ' ']);
    let object: Value = serde_json::from_str(&format!("{open}}}")).ok()?;
    let text = |key: &str| object[key].as_str();
    let place = (text("thread").and_then(Place::of_thread))
        .or_else(|| Place::of_hardware(&format!("CPU{}", text("cpu")?)))
        .or_else(|| {
            Place::of_hardware(
                ["core", "cache", "cluster", "die", "socket", "node"].into_iter().find_map(text)?,
            )
        });
    Some(Reading {
        stamp: object["interval"].as_f64(),
        place: place.unwrap_or_default().within(text("cgroup")),
        value: decimal(text("counter-value")?),
        event: text("event")?.to_owned(),
        coverage: object["pcnt-running"].as_f64(),
    })
}
