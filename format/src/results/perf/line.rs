//! One counter's line of `perf stat`, in any of its three forms and any locale.

use serde_json::Value;

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];
/// The decimals of the time that starts a line under `-I`.
const STAMP_DECIMALS: usize = 9;

pub(super) struct Reading {
    /// The end of its interval in seconds, under `-I`.
    pub(super) stamp: Option<f64>,
    /// The CPU, core or socket, where perf did not add them up.
    pub(super) place: Option<String>,
    /// `None` if the event was not counted.
    pub(super) value: Option<f64>,
    pub(super) event: String,
    /// The percentage of the time in which it had a hardware counter.
    pub(super) coverage: Option<f64>,
}

/// A number with a point or a comma before its decimals, and nothing between its thousands.
pub(super) fn decimal(word: &str) -> Option<f64> {
    word.starts_with(|c: char| c.is_ascii_digit()).then(|| word.replace(',', ".").parse().ok())?
}

/// A count as any locale prints it. perf never gives one three decimals, so three digits are thousands.
fn grouped(word: &str) -> Option<f64> {
    let is_mark = |c: char| matches!(c, ',' | '.' | '\'' | '’' | '\u{a0}' | '\u{202f}');
    let (whole, decimals) =
        word.rsplit_once([',', '.']).filter(|(_, decimals)| decimals.len() != 3).unwrap_or((word, "0"));
    decimal(&format!("{}.{decimals}", whole.replace(is_mark, ""))).filter(|_| !whole.is_empty())
}

fn stamp(word: &str) -> Option<f64> {
    decimal(word).filter(|_| {
        word.rsplit_once(['.', ',']).is_some_and(|(_, decimals)| decimals.len() == STAMP_DECIMALS)
    })
}

/// Whether `word` is like `CPU3`, `S0-D0-C1` or `N0`.
fn is_place(word: &str) -> bool {
    let rest = ["CPU", "S", "N"].iter().find_map(|prefix| word.strip_prefix(prefix));
    rest.is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()))
}

fn is_name(word: &str) -> bool {
    word.starts_with(|c: char| c.is_alphabetic())
}

/// Takes the time stamp and the place off the front, with the number of CPUs that a core or socket has.
fn prefix<'a, 'b>(mut words: &'a [&'b str]) -> (Option<f64>, Option<String>, &'a [&'b str]) {
    let stamp = words.first().and_then(|word| stamp(word));
    words = &words[usize::from(stamp.is_some())..];
    let place = words.first().filter(|word| is_place(word));
    let taken = place.map_or(0, |place| if place.starts_with("CPU") { 1 } else { 2 });
    (stamp, place.map(|place| place.to_lowercase()), words.get(taken..).unwrap_or_default())
}

/// `1,234 [unit] event # metric (50.00%)`.
pub(super) fn plain(line: &str) -> Option<Reading> {
    let words: Vec<&str> =
        line.split('#').next()?.split_ascii_whitespace().take_while(|word| !word.starts_with('(')).collect();
    let (stamp, place, words) = prefix(&words);
    // Some locales have spaces between the thousands.
    let (digits, names) = words.split_at(words.iter().position(|word| is_name(word))?);
    let (value, event) = match (digits, names) {
        (["<not"], [_, .., event]) => (None, event),
        (_, [event] | [_, event]) => (Some(grouped(&digits.concat())?), event),
        _ => return None,
    };
    let coverage = line.strip_suffix("%)").and_then(|rest| decimal(rest.rsplit_once('(')?.1));
    Some(Reading { stamp, place, value, event: (*event).to_owned(), coverage })
}

/// `value,unit,event,[variance,]running time,coverage,…` of `-x`.
pub(super) fn separated(line: &str) -> Option<Reading> {
    SEPARATORS.into_iter().find_map(|separator| {
        let fields: Vec<&str> = line.split(separator).map(str::trim).collect();
        let (stamp, place, [value, unit, event, rest @ ..]) = prefix(&fields) else { return None };
        let value = if value.starts_with("<not ") { None } else { Some(decimal(value)?) };
        let coverage =
            rest.iter().filter(|field| !field.ends_with('%')).nth(1).and_then(|field| decimal(field));
        let is_unit = ["", "msec", "ns", "Joules", "MiB"].contains(unit);
        (is_unit && is_name(event)).then(|| Reading {
            stamp,
            place,
            value,
            event: (*event).to_owned(),
            coverage,
        })
    })
}

/// An object of `-j`.
pub(super) fn json(line: &str) -> Option<Reading> {
    let object: Value = serde_json::from_str(line.starts_with('{').then_some(line)?).ok()?;
    let place =
        ["cpu", "core", "die", "socket", "node"].iter().find_map(|&key| match object[key].as_str()? {
            number if key == "cpu" => Some(format!("cpu{number}")),
            name => Some(name.to_lowercase()),
        });
    Some(Reading {
        stamp: object["interval"].as_f64(),
        place,
        value: decimal(object["counter-value"].as_str()?),
        event: object["event"].as_str()?.to_owned(),
        coverage: object["pcnt-running"].as_f64(),
    })
}
