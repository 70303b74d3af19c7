//! Counts and sizes as people type them: `10M`, `1.5G`, `1e6`, `10_000`, `32KiB`.

/// Why a text is not a count or a size.
#[derive(Debug, thiserror::Error, PartialEq, Eq)]
#[error("`{text}` is not {expected}")]
pub struct QuantityError {
    text: String,
    expected: &'static str,
}

/// `number` times `unit`, exactly, if that is a whole number below 2^64.
fn scale(number: &str, unit: u64) -> Option<u64> {
    let number = number.trim().replace('_', "");
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((&number, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!("{whole}{fraction}");
    if !digits.bytes().all(|digit| digit.is_ascii_digit()) {
        return None;
    }
    let value = digits.parse::<u128>().ok()?.checked_mul(unit.into())?;
    let exponent = exponent.parse::<i32>().ok()?.checked_sub(fraction.len().try_into().ok()?)?;
    let power = 10u128.checked_pow(exponent.unsigned_abs())?;
    let value = if exponent >= 0 {
        value.checked_mul(power)?
    } else {
        (value % power == 0).then(|| value / power)?
    };
    value.try_into().ok()
}

/// The number before the suffix of letters, times what `unit` makes of the suffix in lower case.
fn parse(text: &str, unit: fn(&str) -> Option<u64>, expected: &'static str) -> Result<u64, QuantityError> {
    let number = text.trim().trim_end_matches(|c: char| c.is_ascii_alphabetic());
    let unit = unit(&text.trim()[number.len()..].to_ascii_lowercase());
    unit.and_then(|unit| scale(number, unit)).ok_or_else(|| QuantityError { text: text.to_owned(), expected })
}

/// Parses a count. `k`, `M`, `G` and `T` are powers of 1,000.
///
/// ```
/// assert_eq!(simstrata_format::quantity::parse_count("1.5G"), Ok(1_500_000_000));
/// ```
pub fn parse_count(text: &str) -> Result<u64, QuantityError> {
    let unit = |suffix: &str| {
        ["", "k", "m", "g", "t"].iter().position(|&s| s == suffix).map(|n| 1000u64.pow(n as u32))
    };
    parse(text, unit, "a whole number such as 250, 10_000, 1e6, 10M or 1.5G")
}

/// Parses a size in bytes. As architects use them, `KB` and `KiB` both mean 1,024 bytes.
///
/// ```
/// assert_eq!(simstrata_format::quantity::parse_size("32KB"), Ok(32_768));
/// ```
pub fn parse_size(text: &str) -> Result<u64, QuantityError> {
    let unit = |suffix: &str| match suffix {
        "" | "b" => Some(1),
        "k" | "kb" | "kib" => Some(1 << 10),
        "m" | "mb" | "mib" => Some(1 << 20),
        "g" | "gb" | "gib" => Some(1 << 30),
        _ => None,
    };
    parse(text, unit, "a size in bytes such as 64, 32KiB or 1.25MB")
}

/// A count with commas between its thousands.
///
/// ```
/// assert_eq!(simstrata_format::quantity::format_count(1_234_567), "1,234,567");
/// ```
pub fn format_count(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", format_count(count / 1000), count % 1000),
    }
}

/// A size in the largest unit that keeps it whole.
pub fn format_size(bytes: u64) -> String {
    let units = [(30, "GiB"), (20, "MiB"), (10, "KiB")];
    let (shift, unit) = units
        .into_iter()
        .find(|&(shift, _)| bytes > 0 && bytes.trailing_zeros() >= shift)
        .unwrap_or((0, "B"));
    format!("{}{unit}", bytes >> shift)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_exact() {
        let cases =
            [("10M", 10_000_000), ("1e6", 1_000_000), ("10_000", 10_000), ("2.5e3k", 2_500_000), (" 7 ", 7)];
        for (text, value) in cases {
            assert_eq!(parse_count(text), Ok(value));
        }
        assert_eq!(parse_count("18446744073709551615"), Ok(u64::MAX));
    }

    #[test]
    fn what_is_no_whole_number_is_refused() {
        for text in
            ["", "M", "-1", "+1", "1.5", "1e", "1e99", "1x", "1,000", "18446744073709551616", "1e-1", "é"]
        {
            assert!(parse_count(text).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_are_binary() {
        assert_eq!(parse_size("1.25 MB"), Ok(1_310_720));
        assert_eq!(format_size(1_310_720), "1280KiB");
    }
}
