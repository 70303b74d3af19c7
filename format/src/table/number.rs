//! Numbers as spreadsheets write them, with a point or a comma before the decimals and perhaps the other between
//! the thousands.
//!
//! Most show by their shape which mark is which. One such as `1.250` does not, and is read as the other numbers
//! of its table are written.

use std::net::Ipv4Addr;

/// What stands between thousands in one country or another, and never before decimals.
const SPACERS: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '\u{2019}'];
/// A name may look like a number, as a version does, and says nothing of how numbers are written.
const NAMES: [&str; 11] = [
    "trace",
    "benchmark",
    "workload",
    "program",
    "config",
    "configuration",
    "design",
    "name",
    "version",
    "date",
    "run",
];

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mark {
    Point,
    Comma,
}

impl Mark {
    const BOTH: [Self; 2] = [Self::Point, Self::Comma];

    fn sign(self) -> char {
        if self == Self::Point { '.' } else { ',' }
    }

    fn other(self) -> Self {
        if self == Self::Point { Self::Comma } else { Self::Point }
    }
}

/// The value of `cell`, if `mark` stands before its decimals, and whether the other mark groups its thousands.
fn read_with(cell: &str, mark: Mark) -> Option<(f64, bool)> {
    let (whole, decimals) = cell.split_once(mark.sign()).unwrap_or((cell, ""));
    let separator = whole.chars().find(|&sign| sign == mark.other().sign() || SPACERS.contains(&sign));
    let text = match separator {
        None if whole.len() == cell.len() => cell.to_owned(),
        None => format!("{whole}.{decimals}"),
        Some(separator) => {
            let mut groups = whole.strip_prefix(['-', '+']).unwrap_or(whole).split(separator);
            let is_digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
            let first =
                groups.next().filter(|first| (1..=3).contains(&first.len()) && !first.starts_with('0'))?;
            if !is_digits(first) || !groups.all(|group| group.len() == 3 && is_digits(group)) {
                return None;
            }
            format!("{}.{decimals}", whole.replace(separator, ""))
        }
    };
    let value = text.parse().ok().filter(|value: &f64| value.is_finite())?;
    Some((value, separator == Some(mark.other().sign())))
}

/// What the shape of a cell says.
enum Shape {
    /// It is this number, whichever mark its table has.
    Plain(f64),
    /// It can only be this number, with this decimal mark. It may have the other between its thousands.
    Marked { value: f64, mark: Mark, is_grouped: bool },
    /// It has this mark before three digits, which may be decimals or thousands.
    Ambiguous { mark: Mark, as_decimals: f64, as_thousands: f64 },
}

impl Shape {
    fn of(cell: &[u8]) -> Option<Self> {
        let cell = str::from_utf8(cell).ok()?.trim().trim_start_matches('\'');
        Some(match Mark::BOTH.map(|mark| read_with(cell, mark)) {
            [None, None] => return None,
            [Some((value, is_grouped)), None] => Self::Marked { value, mark: Mark::Point, is_grouped },
            [None, Some((value, is_grouped))] => Self::Marked { value, mark: Mark::Comma, is_grouped },
            [Some((as_decimals, _)), Some((as_thousands, true))] => {
                Self::Ambiguous { mark: Mark::Point, as_decimals, as_thousands }
            }
            [Some((as_thousands, true)), Some((as_decimals, _))] => {
                Self::Ambiguous { mark: Mark::Comma, as_decimals, as_thousands }
            }
            [Some((value, _)), Some(_)] => Self::Plain(value),
        })
    }
}

/// What the cells of one column show.
#[derive(Clone, Default)]
struct Habits {
    is_text: bool,
    /// For each mark, whether some number can only have it before its decimals.
    is_decimal: [bool; 2],
    /// For each mark, whether such a number has the other between its thousands.
    is_grouped: [bool; 2],
    /// Whether some number is a thousand or more, and is not written to three decimals.
    has_bare_thousands: bool,
}

/// How the numbers of one table are written.
#[derive(Default)]
pub(super) struct Notation {
    columns: Vec<Habits>,
}

impl Notation {
    /// Learns from a row, whose columns have these `names`.
    pub(super) fn learn<'a>(&mut self, names: &[String], row: impl Iterator<Item = &'a [u8]>) {
        self.columns.resize(self.columns.len().max(names.len()), Habits::default());
        for ((cell, name), habits) in row.map(<[u8]>::trim_ascii).zip(names).zip(&mut self.columns) {
            let decimals = cell.iter().rev().position(|byte| b".,".contains(byte));
            let is_address = str::from_utf8(cell).is_ok_and(|cell| cell.parse::<Ipv4Addr>().is_ok());
            match Shape::of(cell).filter(|_| !is_address && !NAMES.contains(&name.as_str())) {
                // An empty cell, or a dash or `n/a` in place of a number, does not make a column one of names.
                None => habits.is_text |= cell.iter().any(u8::is_ascii_digit),
                Some(Shape::Marked { value, mark, is_grouped }) => {
                    habits.is_decimal[mark as usize] = true;
                    habits.is_grouped[mark as usize] |= is_grouped;
                    habits.has_bare_thousands |= value >= 1000.0 && !is_grouped && decimals != Some(3);
                }
                Some(Shape::Plain(value)) => habits.has_bare_thousands |= value >= 1000.0,
                Some(Shape::Ambiguous { .. }) => {}
            }
        }
    }

    fn shows(&self, habit: impl Fn(&Habits) -> bool) -> bool {
        self.columns.iter().any(|habits| !habits.is_text && habit(habits))
    }
}

/// Whether `cell` may have three decimals as well as thousands.
pub(super) fn is_ambiguous(cell: &[u8]) -> bool {
    matches!(Shape::of(cell), Some(Shape::Ambiguous { .. }))
}

/// Whether a table with this `delimiter` and `head` shows at a glance that its points stand before decimals.
pub(super) fn has_decimal_points(head: &[u8], delimiter: u8) -> bool {
    // Between commas, a decimal comma needs quotes.
    delimiter != b';' && !head.contains(if delimiter == b',' { &b'"' } else { &b',' })
}

/// The value of a `cell` that is written as we write numbers.
pub(super) fn plain(cell: &[u8]) -> Option<f64> {
    str::from_utf8(cell).ok()?.parse().ok().filter(|number: &f64| number.is_finite())
}

/// The value of a `cell` of `column`, in a table with this `delimiter`. There is none if the table's `notation`
/// leaves a doubt about it, and that is asked for only if the cell's own shape does.
pub(super) fn read<'a>(
    cell: &[u8],
    column: usize,
    delimiter: u8,
    notation: impl FnOnce() -> &'a Notation,
) -> Option<f64> {
    // Most are written as we write them, and have no three decimals.
    if (cell.len() < 5 || cell.len() > 8 || cell[cell.len() - 4] != b'.')
        && let Some(number) = plain(cell)
    {
        return Some(number);
    }
    let (mark, as_decimals, as_thousands) = match Shape::of(cell)? {
        Shape::Plain(value) | Shape::Marked { value, .. } => return Some(value),
        Shape::Ambiguous { mark, as_decimals, as_thousands } => (mark, as_decimals, as_thousands),
    };
    let (notation, usual) = (notation(), if delimiter == b';' { Mark::Comma } else { Mark::Point });
    let [is_decimal, is_other_decimal] =
        [mark, mark.other()].map(|mark| notation.shows(|habits| habits.is_decimal[mark as usize]));
    // Whoever writes 1200.5 would write 1.5, so a 1.500 beside it may well have been typed as 1500.
    let is_out_of_place = cell.trim_ascii().ends_with(b"0")
        && notation.columns.get(column).is_some_and(|habits| habits.has_bare_thousands);
    match (is_decimal, is_other_decimal) {
        (false, true) if notation.shows(|habits| habits.is_grouped[mark.other() as usize]) => {
            Some(as_thousands)
        }
        // Between commas, a quoted `0,1` is as likely a list as a number.
        (false, true) if delimiter != b',' => None,
        _ if mark == usual => Some(as_decimals),
        (true, false) if !is_out_of_place => Some(as_decimals),
        _ => None,
    }
}
