//! Every parser, on seeded damage to sound input. `scripts/fuzz` runs the same targets under libFuzzer.

mod seeds;
mod targets;

use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{RngAlgorithm, TestRng, TestRunner};

/// What is apt to overflow or to be taken for structure.
const WORDS: [&[u8]; 12] = [
    b"",
    b"0",
    b"-1",
    b"1e308",
    b"NaN",
    b"18446744073709551615",
    b"\n",
    b",",
    b"\"",
    "é".as_bytes(),
    b"\xff\xff\xff\xff",
    b"\0",
];

/// A place, a word, and whether the word is inserted there or written over what is there.
type Edit = (Index, Vec<u8>, bool);

#[test]
fn every_parser_takes_its_seeds_and_no_damage_to_them_panics() {
    for (name, target) in targets::ALL {
        let seeds = seeds::of(name);
        for (number, seed) in seeds.iter().enumerate() {
            assert!(target(seed).is_some(), "{name} refuses its seed {number}");
        }
        let word =
            prop_oneof![select(&WORDS[..]).prop_map(Vec::from), any::<u8>().prop_map(|byte| vec![byte])];
        let cases = (select(seeds), prop::collection::vec((any::<Index>(), word, any::<bool>()), 1..4));
        let random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
        let damaged = |(mut bytes, edits): (Vec<u8>, Vec<Edit>)| {
            for (place, word, inserts) in edits {
                let start = place.index(bytes.len());
                let end = if inserts { start } else { bytes.len().min(start + word.len().max(1)) };
                bytes.splice(start..end, word);
            }
            target(&bytes);
            Ok(())
        };
        TestRunner::new_with_rng(ProptestConfig::with_cases(400), random).run(&cases, damaged).expect(name);
    }
}
