//! Numbers as people read them.

/// A count with commas between its thousands.
pub fn grouped(count: u64) -> String {
    let digits = count.to_string();
    let mut text = String::new();
    for (place, digit) in digits.chars().enumerate() {
        if place > 0 && (digits.len() - place).is_multiple_of(3) {
            text.push(',');
        }
        text.push(digit);
    }
    text
}

/// A count to three digits, as in `1.25 G`.
pub fn abbreviate(count: f64) -> String {
    let units = [(1e12, " T"), (1e9, " G"), (1e6, " M"), (1e3, " k")];
    match units.into_iter().find(|&(scale, _)| count >= scale) {
        Some((scale, unit)) => {
            format!("{:.*}{unit}", 2usize.saturating_sub((count / scale).log10() as usize), count / scale)
        }
        None => format!("{count:.0}"),
    }
}

/// A share as a percentage, without needless digits.
pub(crate) fn percent(share: f64) -> String {
    format!("{}%", (share * 1e6).round() / 1e4)
}

/// A value that a result may lack, as a cell.
pub(crate) fn cell<T>(value: Option<T>, show: impl Fn(T) -> String) -> String {
    value.map_or("-".to_owned(), show)
}

/// A number to five digits, or to its last whole one.
pub(crate) fn significant(number: f64) -> String {
    match number.abs().log10().floor() {
        _ if number == 0.0 => "0".to_owned(),
        magnitude if magnitude < -4.0 => format!("{number:.4e}"),
        magnitude => format!("{number:.*}", (4.0 - magnitude).max(0.0) as usize),
    }
}

pub(crate) fn range((low, high): (f64, f64)) -> String {
    format!("{low:.4} to {high:.4}")
}

pub(crate) fn probability(p: f64) -> String {
    if p > 0.0 && p < 1e-4 { format!("{p:.1e}") } else { format!("{p:.4}") }
}

/// What a speedup means, as in `21.5% faster`.
pub(crate) fn faster_by(speedup: f64) -> String {
    let percent = (speedup - 1.0).abs() * 100.0;
    let word = if speedup >= 1.0 { "faster" } else { "slower" };
    format!("{percent:.*}% {word}", if percent < 1.0 { 3 } else { 1 })
}
