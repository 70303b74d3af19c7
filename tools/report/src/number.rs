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
