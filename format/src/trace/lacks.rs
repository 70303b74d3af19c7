//! What an imported trace does not hold, and which results that spoils.

use std::fmt;
use std::ops::BitOr;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

/// Something that a recording has, and that an importer had to make up or leave out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lack {
    /// The instructions that touch no memory, so that the trace's length is not the program's.
    Instructions,
    /// The registers, and with them what waits for what.
    Dependences,
    /// The addresses that instructions are fetched from.
    Code,
    /// The branches. Any that the trace has are guessed from where its addresses jump.
    Branches,
    /// The loads and stores.
    Data,
    /// The accesses that hit in the cache of the tool that made it.
    CacheHits,
    /// The dependences through the flags, which the first release left out of CVP-1's traces.
    Flags,
    /// Something that only a later release knows.
    Other,
}

/// Each lack, with its word in files and its name in a sentence.
const WORDS: [(Lack, &str, &str); 8] = [
    (Lack::Instructions, "instructions", "the instructions that touch no memory"),
    (Lack::Dependences, "dependences", "dependences"),
    (Lack::Code, "code", "the addresses of its code"),
    (Lack::Branches, "branches", "real branches"),
    (Lack::Data, "data", "loads and stores"),
    (Lack::CacheHits, "cache-hits", "any accesses that a cache filtered out"),
    (Lack::Flags, "flags", "the dependences through the flags (import it again to get them)"),
    (Lack::Other, "other", "something that a newer simstrata can name"),
];

/// A set of lacks. Files and tables hold it as their words, with spaces between.
///
/// ```
/// use simstrata_format::trace::{Lack, Lacks};
///
/// let lacks: Lacks = "dependences branches".parse()?;
/// assert_eq!(lacks, Lacks::of(&[Lack::Branches, Lack::Dependences]));
/// assert!(lacks.spoils("cycles") && lacks.spoils("mispredicts") && !lacks.spoils("l1d_misses"));
/// # Ok::<(), String>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(from = "String", into = "String")]
pub struct Lacks(u8);

/// "a", "a and b", or "a, b and c".
fn listed(items: &[&str]) -> String {
    match items {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

impl Lacks {
    /// The set of `lacks`.
    pub fn of(lacks: &[Lack]) -> Self {
        Self(lacks.iter().fold(0, |bits, &lack| bits | 1 << lack as u8))
    }

    /// Whether the trace has all that a simulation needs.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether `lack` is in the set.
    pub fn has(self, lack: Lack) -> bool {
        self.0 & 1 << lack as u8 != 0
    }

    /// Whether a units table's `column` is then not the program's. If `instructions` is spoilt, so is every rate.
    pub fn spoils(self, column: &str) -> bool {
        let causes: &[Lack] = match column {
            "instructions" => &[Lack::Instructions],
            "branches" | "mispredicts" | "direction_mispredicts" | "btb_misses" => &[Lack::Branches],
            "l1i_misses" | "itlb_misses" => &[Lack::Code],
            // Code is a small part of what reaches the lower levels, so its lack alone leaves their counts near.
            "l1d_accesses" | "l1d_misses" | "dtlb_misses" | "l2_accesses" | "l2_misses" | "l3_misses"
            | "prefetches" | "memory_reads" | "memory_writes" => &[Lack::Data, Lack::CacheHits],
            // Time depends on everything.
            _ => return !self.is_empty(),
        };
        self.has(Lack::Other) || causes.iter().any(|&cause| self.has(cause))
    }

    /// What is lacking, as in "dependences and real branches".
    pub fn in_words(self) -> String {
        listed(&WORDS.iter().filter(|entry| self.has(entry.0)).map(|entry| entry.2).collect::<Vec<_>>())
    }

    /// What to tell whoever simulates the trace, unless it lacks nothing.
    pub fn warning(self) -> Option<String> {
        let results = [
            ("cycles", "cycles"),
            ("cycles", "CPI"),
            ("instructions", "rates per instruction"),
            ("mispredicts", "mispredictions"),
            ("l1i_misses", "misses of code"),
            ("l1d_misses", "misses of data"),
        ];
        let spoilt: Vec<&str> =
            results.iter().filter(|result| self.spoils(result.0)).map(|result| result.1).collect();
        (!self.is_empty()).then(|| {
            format!("the trace lacks {}, so its {} are not the program's", self.in_words(), listed(&spoilt))
        })
    }
}

impl BitOr for Lacks {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl fmt::Display for Lacks {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(
            &WORDS
                .iter()
                .filter(|entry| self.has(entry.0))
                .map(|entry| entry.1)
                .collect::<Vec<_>>()
                .join(" "),
        )
    }
}

impl FromStr for Lacks {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lack = |word: &str| {
            WORDS.iter().find(|entry| entry.1.eq_ignore_ascii_case(word)).map(|entry| entry.0).ok_or_else(
                || format!("`{word:.40}` is none of {}", Self(u8::MAX).to_string().replace(' ', ", ")),
            )
        };
        Ok(Self::of(&text.split_whitespace().map(lack).collect::<Result<Vec<_>, _>>()?))
    }
}

/// A word of a later release must not keep a stored trace from opening, so it counts as [`Lack::Other`].
impl From<String> for Lacks {
    fn from(text: String) -> Self {
        let lacks = text.split_whitespace().map(|word| word.parse().unwrap_or(Self::of(&[Lack::Other])));
        lacks.fold(Self::default(), Self::bitor)
    }
}

impl From<Lacks> for String {
    fn from(lacks: Lacks) -> Self {
        lacks.to_string()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::trace::Header;

    #[test]
    fn every_set_comes_back_from_its_words() {
        for lacks in (0..=u8::MAX).map(Lacks) {
            assert_eq!(lacks.to_string().parse(), Ok(lacks));
            assert_eq!(lacks.spoils("cycles"), lacks.0 != 0);
        }
        assert!("data, code".parse::<Lacks>().unwrap_err().contains("`data,` is none of instructions, "));
    }

    #[test]
    fn stored_headers_say_what_they_lack() {
        let lacks = |keys: &str| {
            serde_json::from_str::<Header>(&format!(r#"{{"name": "", "tool": "", {keys}}}"#))
                .unwrap()
                .lacks()
                .to_string()
        };
        assert_eq!(lacks(r#""isa": "x86-64""#), "");
        assert_eq!(lacks(r#""isa": "cvp""#), "flags");
        assert_eq!(lacks(r#""isa": "cvp", "lacks": """#), "");
        assert_eq!(lacks(r#""isa": "text", "lacks": "data values""#), "data other");
    }
}
