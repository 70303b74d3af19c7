//! Numbers as people read them.

/// A relative difference below this comes from adding floating-point numbers in another order.
const ROUNDING: f64 = 1e-13;
/// From this factor on, a speedup is given as a factor, since 100% slower would be infinitely slow.
const LARGE_FACTOR: f64 = 10.0;
const MAX_DECIMALS: usize = 12;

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

/// A count with its noun, as in `1 chart` or `1,200 charts`.
pub fn counted(count: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count as u64), if count == 1 { "" } else { "s" })
}

/// `number`, rounded to so many significant digits.
fn rounded(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1).parse().unwrap_or(number)
}

/// A count to three digits, as in `1.25 G`.
pub fn abbreviate(count: f64) -> String {
    let (units, near) = ([(1e12, " T"), (1e9, " G"), (1e6, " M"), (1e3, " k")], rounded(count, 3));
    match units.into_iter().find(|&(scale, _)| near >= scale) {
        Some((scale, unit)) => {
            format!("{:.*}{unit}", 2usize.saturating_sub((near / scale).log10() as usize), count / scale)
        }
        None => format!("{count:.0}"),
    }
}

/// A number with so many decimals. One that would then look like 0 gets two digits, and a huge one an exponent.
pub fn fixed(number: f64, decimals: usize) -> String {
    let size = number.abs();
    match size {
        _ if number.is_nan() => "-".to_owned(),
        f64::INFINITY => format!("{}infinite", if number < 0.0 { "minus " } else { "" }),
        0.0 => format!("{size:.decimals$}"),
        _ if !(1e-9..1e9).contains(&size) => format!("{number:.1e}"),
        _ if size <= 0.5 / 10f64.powi(decimals as i32) => {
            format!("{number:.*}", (1.0 - size.log10().floor()) as usize)
        }
        _ => format!("{number:.decimals$}"),
    }
}

/// A measured share as a percentage with so many decimals, or with more where it would look like 0.
pub fn percentage(share: f64, decimals: usize) -> String {
    fixed(if share.abs() < ROUNDING { 0.0 } else { 100.0 * share }, decimals) + "%"
}

/// A share that the user chose, as a percentage without needless digits. It is never rounded to 0% or 100%.
pub(crate) fn percent(share: f64) -> String {
    let candidates = [(share * 1e6).round() / 1e4, rounded(100.0 * share, 15)];
    format!(
        "{}%",
        candidates.into_iter().find(|&shown| shown > 0.0 && shown < 100.0).unwrap_or(100.0 * share)
    )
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

/// The fewest decimals from `least` on that keep an interval's ends apart, and on their side of 1.
pub(crate) fn decimals_for((low, high): (f64, f64), least: usize) -> usize {
    let is_clear = |&decimals: &usize| {
        let [from, to, one] = [low, high, 1.0].map(|end| fixed(end, decimals));
        (from != to || high - low <= ROUNDING * high.abs())
            && (low <= 1.0 || from != one)
            && (high >= 1.0 || to != one)
    };
    (least..=MAX_DECIMALS).find(is_clear).unwrap_or(least)
}

/// An interval, with at least so many decimals.
pub(crate) fn range_with((low, high): (f64, f64), least: usize) -> String {
    let decimals = if low == high { least } else { decimals_for((low, high), least) };
    match high {
        f64::INFINITY => format!("{} or more", fixed(low, decimals)),
        _ => format!("{} to {}", fixed(low, decimals), fixed(high, decimals)),
    }
}

pub(crate) fn range(interval: (f64, f64)) -> String {
    range_with(interval, 4)
}

/// A CPI, a rate or a speedup, with the decimals of its interval.
pub(crate) fn within(value: f64, interval: Option<(f64, f64)>) -> String {
    fixed(value, interval.filter(|(low, high)| low < high).map_or(4, |interval| decimals_for(interval, 4)))
}

pub(crate) fn probability(p: f64) -> String {
    if p > 0.0 && p < 1e-4 { format!("{p:.1e}") } else { format!("{p:.4}") }
}

/// A ratio with so many decimals, or with more where it would look like 1.
pub(crate) fn factor(ratio: f64, decimals: usize) -> String {
    let is_clear = |&decimals: &usize| is_even(ratio) || fixed(ratio, decimals) != fixed(1.0, decimals);
    fixed(ratio, (decimals..=MAX_DECIMALS).find(is_clear).unwrap_or(decimals))
}

/// Whether a ratio is 1, as far as arithmetic can tell.
pub(crate) fn is_even(ratio: f64) -> bool {
    (ratio - 1.0).abs() < ROUNDING
}

/// What a speedup other than 1 means, as in `21.5% faster` or `12.0 times slower`.
pub(crate) fn faster_by(speedup: f64) -> String {
    let (word, times) = if speedup >= 1.0 { ("faster", speedup) } else { ("slower", 1.0 / speedup) };
    match (speedup - 1.0).abs() {
        _ if times >= LARGE_FACTOR => format!("{} times {word}", fixed(times, 1)),
        change => format!("{} {word}", percentage(change, if change < 0.01 { 3 } else { 1 })),
    }
}

/// The words before the baseline's name, as in `21.5% faster than` or `as fast as`.
pub(crate) fn faster_than(speedup: f64) -> String {
    if is_even(speedup) { "as fast as".to_owned() } else { faster_by(speedup) + " than" }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn a_speedup_reads_sensibly_at_any_size() {
        let expected = [
            (1.25, "25.0% faster than"),
            (0.8, "20.0% slower than"),
            (1.004, "0.400% faster than"),
            (1.000_002_5, "0.00025% faster than"),
            (0.999_999_97, "0.0000030% slower than"),
            (1.0, "as fast as"),
            (1.0 + f64::EPSILON, "as fast as"),
            (250.0, "250.0 times faster than"),
            (0.0004, "2500.0 times slower than"),
            (2e-20, "5.0e19 times slower than"),
        ];
        for (speedup, words) in expected {
            assert_eq!(faster_than(speedup), words);
        }
    }

    #[test]
    fn an_interval_keeps_its_ends_apart_and_on_their_side_of_1() {
        assert_eq!(range((0.5, 2.0)), "0.5000 to 2.0000");
        assert_eq!(range((1.250_01, 1.250_04)), "1.25001 to 1.25004");
        assert_eq!(range((1.000_02, 1.3)), "1.00002 to 1.30000");
        assert_eq!(range((0.25, f64::INFINITY)), "0.2500 or more");
        assert_eq!(range((3e-13, 4e12)), "3.0e-13 to 4.0e12");
        assert_eq!(within(1.250_02, Some((1.250_01, 1.250_04))), "1.25002");
    }

    #[test]
    fn rounding_neither_hides_a_difference_nor_adds_a_digit() {
        assert_eq!([999.6, 9996.0, 999_999.0].map(abbreviate), ["1.00 k", "10.0 k", "1.00 M"]);
        assert_eq!([0.95, 0.999_999_9, 1e-9].map(percent), ["95%", "99.99999%", "0.0000001%"]);
        assert_eq!([2.0, 1.001, 0.001].map(|ratio| factor(ratio, 2)), ["2.00", "1.001", "0.0010"]);
        assert_eq!([f64::NAN, f64::INFINITY, -0.0].map(|number| fixed(number, 2)), ["-", "infinite", "0.00"]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn a_number_that_is_not_0_is_shown_short_and_near_its_value(power in -40.0..40.0f64, decimals in 0..5usize) {
            let (number, text) = (10f64.powf(power), fixed(10f64.powf(power), decimals));
            let shown: f64 = text.parse().unwrap();
            prop_assert!(text.len() <= 14 && (0.5..=2.0).contains(&(shown / number)), "{number} is {text}");
        }
    }
}
