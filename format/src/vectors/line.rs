//! One vector: `T`, and then `:dimension:value` for each dimension that is not 0.

use super::source::excerpt;

/// So large a value still leaves room in an `f32`.
const MAX_VALUE: f64 = 1e30;

/// The vector of one interval.
#[derive(Clone, Debug, PartialEq)]
pub struct Row {
    entries: Box<[(u32, f32)]>,
    total: f64,
}

impl Row {
    /// A vector of these dimensions and values.
    pub fn new(entries: &[(u32, f32)]) -> Self {
        Self { entries: entries.into(), total: entries.iter().map(|&(_, value)| f64::from(value)).sum() }
    }

    /// Each dimension with its value, in the order of the file.
    pub fn entries(&self) -> &[(u32, f32)] {
        &self.entries
    }

    /// The sum of the values, before they were rounded to `f32`.
    pub fn total(&self) -> f64 {
        self.total
    }
}

fn put_number(out: &mut Vec<u8>, mut number: u64) {
    let (mut digits, mut first) = ([0; 20], 20);
    while first == digits.len() || number > 0 {
        first -= 1;
        digits[first] = b'0' + (number % 10) as u8;
        number /= 10;
    }
    out.extend_from_slice(&digits[first..]);
}

/// The line of a vector, with its line break.
///
/// ```
/// assert_eq!(simstrata_format::vectors::encode_row(&[(1, 120), (7, 36)]), b"T:1:120 :7:36\n");
/// ```
pub fn encode_row(entries: &[(u32, u64)]) -> Vec<u8> {
    let mut line = Vec::with_capacity(12 * entries.len() + 2);
    line.push(b'T');
    for &(dimension, value) in entries {
        line.push(b':');
        put_number(&mut line, dimension.into());
        line.push(b':');
        put_number(&mut line, value);
        line.push(b' ');
    }
    line.pop_if(|last| *last == b' ');
    line.push(b'\n');
    line
}

/// The number of 1 to 7 digits that starts `bytes`, and its length. Lengths vary at random, so a loop over
/// the digits would mispredict once a number.
#[inline(always)]
fn short_number(bytes: [u8; 8]) -> Option<(u32, usize)> {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    let digits = u64::from_le_bytes(bytes) ^ (EACH * u64::from(b'0'));
    // A byte is over 9 if its top bit is set, or is set by adding 118. Carries only reach later bytes.
    let others = (digits | digits.wrapping_add(EACH * 118)) & (EACH * 128);
    let length = others.trailing_zeros() as usize / 8;
    if !(1..8).contains(&length) {
        return None;
    }
    let digits = digits << (64 - 8 * length);
    let pairs = (digits.wrapping_mul(10) + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100) + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    Some((fours.wrapping_mul(10_000).wrapping_add(fours >> 32) as u32, length))
}

/// An entry as every tool writes it, with short numbers and a space after it, and its length.
#[inline(always)]
fn plain_entry(text: &[u8]) -> Option<(u32, u32, usize)> {
    let window: &[u8; 17] = text.first_chunk()?;
    let (dimension, first) = short_number(*window[1..].first_chunk()?)?;
    let (value, second) = short_number(*window[first + 2..].first_chunk()?)?;
    let marks = [window[0], window[first + 1], window[first + second + 2]];
    (marks == *b":: ").then_some((dimension, value, first + second + 3))
}

/// The word after the colon that starts `text`, and the rest.
fn field(text: &[u8]) -> Option<(&str, &[u8])> {
    let text = text.trim_ascii_start().strip_prefix(b":")?.trim_ascii_start();
    let end = text.iter().position(|&byte| byte == b':' || byte.is_ascii_whitespace());
    let (word, rest) = text.split_at(end.unwrap_or(text.len()));
    Some((str::from_utf8(word).ok()?, rest))
}

/// Any entry that SimPoint takes, and the rest.
fn any_entry(text: &[u8]) -> Option<(u32, f64, &[u8])> {
    let (dimension, rest) = field(text)?;
    let (value, rest) = field(rest)?;
    let value = value.parse().ok().filter(|value| (0.0..=MAX_VALUE).contains(value))?;
    Some((dimension.parse().ok()?, value, rest))
}

/// Parses what follows the `T`. `entries` is a buffer to reuse.
pub(super) fn parse_row(mut text: &[u8], entries: &mut Vec<(u32, f32)>) -> Result<Row, String> {
    let (mut plain_total, mut other_total) = (0u64, 0.0);
    entries.clear();
    loop {
        text = text.trim_ascii_start();
        if let Some((dimension, value, length)) = plain_entry(text) {
            entries.push((dimension, value as f32));
            plain_total += u64::from(value);
            text = &text[length..];
        } else if let Some((dimension, value, rest)) = any_entry(text) {
            entries.push((dimension, value as f32));
            other_total += value;
            text = rest;
        } else if text.is_empty() {
            return Ok(Row { entries: entries[..].into(), total: plain_total as f64 + other_total });
        } else {
            let (number, found) = (entries.len() + 1, excerpt(text));
            return Err(format!(
                "entry {number}, at {found}, is not `:dimension:count` with a count of 0 or more"
            ));
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn number(bits: u32) -> impl Strategy<Value = u64> {
        (any::<u64>(), 64 - bits..64).prop_map(|(word, shift)| word >> shift)
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn a_line_reads_back_with_any_spacing(
            entries in prop::collection::vec((number(32), number(40)), 0..30),
            gap in prop::sample::select(vec![" ", "   ", "\t", ""]),
        ) {
            let entries: Vec<(u32, u64)> = entries.into_iter().map(|(axis, value)| (axis as u32, value)).collect();
            let line = String::from_utf8(encode_row(&entries)).unwrap().replace(' ', gap);
            let row = parse_row(&line.as_bytes()[1..], &mut Vec::new()).unwrap();
            let rounded: Vec<_> = entries.iter().map(|&(axis, value)| (axis, value as f32)).collect();
            prop_assert_eq!(row.entries(), rounded);
            prop_assert_eq!(row.total(), entries.iter().map(|entry| entry.1).sum::<u64>() as f64);
        }

        #[test]
        fn the_fast_path_takes_nothing_that_the_plain_one_reads_otherwise(
            mut text in Just(b":123:4567 :89:1 :23:456789 ".to_vec()), place in 0..12usize, byte: u8,
        ) {
            text[place] = byte;
            if let Some((dimension, value, length)) = plain_entry(&text) {
                prop_assert_eq!(any_entry(&text), Some((dimension, value.into(), &text[length - 1..])));
            }
        }
    }
}
