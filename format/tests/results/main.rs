//! Other tools' results. Each test prints seeded numbers as a tool would, and expects what those mean.

mod champsim;
mod gem5;
mod simulators;
mod tables;
mod timers;

use proptest::prelude::*;
use proptest::test_runner::{RngAlgorithm, TestRng, TestRunner};
use simstrata_format::results::{Content, Options, Outcome, Results, open};

fn try_with(text: &str, options: &Options) -> Result<Results, String> {
    match open(text.as_bytes(), options) {
        Ok(Content::Results(results)) => Ok(results),
        Ok(_) => Err("one of our own tables".into()),
        Err(error) => Err(error.to_string()),
    }
}

#[track_caller]
fn read(text: &str) -> Results {
    try_with(text, &Options::default()).expect(text)
}

#[track_caller]
fn assert_refused(text: &str, words: &[&str]) {
    let message = try_with(text, &Options::default()).expect_err(text);
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[track_caller]
fn assert_warns(results: &Results, words: &str) {
    assert!(results.warnings.iter().any(|warning| warning.contains(words)), "{:?}", results.warnings);
}

/// Checks that the first run of `outcome` has these numbers.
#[track_caller]
fn assert_has(outcome: &Outcome, expected: &[(&str, f64)]) {
    for &(name, wanted) in expected {
        let found = outcome.column(name).map_or(f64::NAN, |values| values[0]);
        assert!((found - wanted).abs() <= 1e-9 * wanted, "{name} is not {wanted} in {outcome:?}");
    }
}

/// Runs `test` on seeded lists of whole numbers, each from a thousand to a thousand million.
fn for_counts<const N: usize>(test: impl Fn([f64; N])) {
    let counts = prop::array::uniform::<_, N>(
        (3..9u32, 1..10u64, any::<u64>())
            .prop_map(|(digits, first, rest)| (first * 10u64.pow(digits) + rest % 10u64.pow(digits)) as f64),
    );
    let config = ProptestConfig { failure_persistence: None, ..ProptestConfig::with_cases(16) };
    let passes = |counts| {
        test(counts);
        Ok(())
    };
    TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::ChaCha))
        .run(&counts, passes)
        .unwrap();
}

/// Checks that wherever `text` is cut, it is refused or gives none but the whole file's numbers. Windows' line
/// ends change nothing either.
#[track_caller]
fn assert_sturdy(text: &str) {
    let whole = read(text);
    assert_eq!(read(&format!("\u{feff}{}", text.replace('\n', "\r\n"))), whole);
    for end in (0..text.len()).filter(|&end| text.is_char_boundary(end)) {
        let Ok(part) = try_with(&text[..end], &Options::default()) else { continue };
        for outcome in &part.outcomes {
            let is_same =
                |other: &Outcome| outcome.columns.iter().all(|column| other.columns.contains(column));
            let is_told = part.warnings.iter().any(|warning| !whole.warnings.contains(warning));
            assert!(is_told || whole.outcomes.iter().any(is_same), "{outcome:?} comes of {}", &text[..end]);
        }
    }
}
