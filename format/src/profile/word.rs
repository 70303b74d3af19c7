//! How each value of a profile is spelled.

use super::flow::{Edge, Feed, Item, LINKS, Operand, Outcome};
use super::tables::{Operation, Subject, Type};
use crate::trace::{Access, BranchKind, Class, Event, EventKind, Source};

/// The word for each class.
pub const CLASSES: [(&str, Class); 17] = [
    ("nop", Class::Nop),
    ("move", Class::Move),
    ("int-alu", Class::IntAlu),
    ("int-mul", Class::IntMul),
    ("int-div", Class::IntDiv),
    ("branch", Class::Branch),
    ("fp-add", Class::FpAdd),
    ("fp-compare", Class::FpCompare),
    ("fp-convert", Class::FpConvert),
    ("fp-mul", Class::FpMul),
    ("fp-mul-add", Class::FpMulAdd),
    ("fp-div", Class::FpDiv),
    ("fp-sqrt", Class::FpSqrt),
    ("vector-move", Class::VectorMove),
    ("vector-alu", Class::VectorAlu),
    ("vector-mul", Class::VectorMul),
    ("serialize", Class::Serialize),
];

/// The word for each kind of branch.
pub const BRANCHES: [(&str, BranchKind); 6] = [
    ("conditional", BranchKind::Conditional),
    ("jump", BranchKind::Jump),
    ("indirect-jump", BranchKind::IndirectJump),
    ("call", BranchKind::Call),
    ("indirect-call", BranchKind::IndirectCall),
    ("return", BranchKind::Return),
];

const TYPES: [(&str, Type); 14] = [
    ("nop", Type::Nop),
    ("int-alu", Type::IntAlu),
    ("int-mul", Type::IntMul),
    ("int-div", Type::IntDiv),
    ("fp-add", Type::FpAdd),
    ("fp-compare", Type::FpCompare),
    ("fp-convert", Type::FpConvert),
    ("fp-mul", Type::FpMul),
    ("fp-div", Type::FpDiv),
    ("fp-sqrt", Type::FpSqrt),
    ("load", Type::Load),
    ("store", Type::Store),
    ("branch", Type::Branch),
    ("flush", Type::Flush),
];

const KINDS: [(&str, EventKind); 8] = [
    ("wrong-direction", EventKind::WrongDirection),
    ("wrong-target", EventKind::WrongTarget),
    ("btb-miss", EventKind::BtbMiss),
    ("walk", EventKind::Walk),
    ("hit", EventKind::Hit),
    ("miss", EventKind::Miss),
    ("l1-prefetch", EventKind::L1Prefetch),
    ("l2-prefetch", EventKind::L2Prefetch),
];

/// A value as text.
pub(super) trait Word: Sized {
    fn spell(&self) -> String;

    fn parse(word: &str) -> Option<Self>;
}

macro_rules! numbers {
    ($($type:ty),*) => {$(
        impl Word for $type {
            fn spell(&self) -> String {
                self.to_string()
            }

            fn parse(word: &str) -> Option<Self> {
                word.parse().ok()
            }
        }
    )*};
}

numbers!(u8, u16, u32, u64);

macro_rules! named {
    ($($type:ty: $names:expr,)*) => {$(
        impl Word for $type {
            fn spell(&self) -> String {
                $names.iter().find(|entry| entry.1 == *self).map_or("", |entry| entry.0).to_owned()
            }

            fn parse(word: &str) -> Option<Self> {
                $names.iter().find(|entry| entry.0 == word).map(|entry| entry.1)
            }
        }
    )*};
}

named! {
    Class: CLASSES,
    BranchKind: BRANCHES,
    Type: TYPES,
    EventKind: KINDS,
    Source: [("l2", Source::L2), ("l3", Source::L3), ("memory", Source::Memory)],
    Access: [("load", Access::Load), ("store", Access::Store), ("modify", Access::Modify)],
    Subject: [("block", Subject::Block), ("load", Subject::Load), ("store", Subject::Store)],
    bool: [("not-taken", false), ("taken", true)],
}

/// `word` without `mark` and the number after it, and that number or 0.
fn suffix<T: Word + Default>(word: &str, mark: char) -> Option<(&str, T)> {
    word.split_once(mark).map_or(Some((word, T::default())), |(rest, number)| Some((rest, T::parse(number)?)))
}

/// A list with commas, of 255 items at most.
impl<T: Word> Word for Vec<T> {
    fn spell(&self) -> String {
        self.iter().map(T::spell).collect::<Vec<_>>().join(",")
    }

    fn parse(word: &str) -> Option<Self> {
        word.split_terminator(',').map(T::parse).collect::<Option<Self>>().filter(|list| list.len() <= 255)
    }
}

/// As in `int-alu+load`.
impl Word for Operation {
    fn spell(&self) -> String {
        let loads = if self.loads && self.kind != Type::Load { "+load" } else { "" };
        let stores = if self.stores && self.kind != Type::Store { "+store" } else { "" };
        self.kind.spell() + loads + stores
    }

    fn parse(word: &str) -> Option<Self> {
        let (word, stores) = word.strip_suffix("+store").map_or((word, false), |rest| (rest, true));
        let (word, loads) = word.strip_suffix("+load").map_or((word, false), |rest| (rest, true));
        let kind = Type::parse(word)?;
        Some(Self { kind, loads: loads || kind == Type::Load, stores: stores || kind == Type::Store })
    }
}

/// `[PLACE:]KIND[/SOURCE][^BACK][*WRITES]`.
impl Word for Event {
    fn spell(&self) -> String {
        let unless_zero = |number: u16, text: String| if number == 0 { String::new() } else { text };
        let Self { place, kind, source, writes, back, .. } = *self;
        unless_zero(place, format!("{place}:"))
            + &kind.spell()
            + &unless_zero(kind.is_fill().into(), format!("/{}", source.spell()))
            + &unless_zero(back.into(), format!("^{back}"))
            + &unless_zero(writes.into(), format!("*{writes}"))
    }

    fn parse(word: &str) -> Option<Self> {
        let (place, word) = word.split_once(':').unwrap_or(("0", word));
        let (word, writes) = suffix(word, '*')?;
        let (word, back) = suffix(word, '^')?;
        let (kind, source) = word.split_once('/').unwrap_or((word, "l2"));
        let blank = Self::new(0, u16::parse(place)?, EventKind::parse(kind)?);
        let is_sound = writes <= Self::MAX_WRITES && (blank.place == 0 || !blank.kind.is_about_branch());
        is_sound.then_some(Self { source: Source::parse(source)?, writes, back, ..blank })
    }
}

/// `PLACE:fed/BLOCK.PLACE[^SKIPPED]`.
impl Word for Feed {
    fn spell(&self) -> String {
        let skipped = if self.skipped > 0 { format!("^{}", self.skipped) } else { String::new() };
        format!("{}:fed/{}.{}{skipped}", self.place, self.store.0, self.store.1)
    }

    fn parse(word: &str) -> Option<Self> {
        let (word, skipped) = suffix(word, '^')?;
        let (place, store) = word.split_once(":fed/")?;
        let (block, store_place) = store.split_once('.')?;
        Some(Self {
            place: u16::parse(place)?,
            store: (u32::parse(block)?, u16::parse(store_place)?),
            skipped,
        })
    }
}

impl Word for Outcome {
    fn spell(&self) -> String {
        let rest = self.events.iter().map(Word::spell).chain(self.feeds.iter().map(Word::spell));
        rest.fold(self.taken.spell(), |line, word| line + " " + &word)
    }

    fn parse(words: &str) -> Option<Self> {
        let mut words = words.split_whitespace();
        let mut outcome = Self { taken: bool::parse(words.next()?)?, ..Self::default() };
        for word in words {
            match Feed::parse(word) {
                Some(feed) => outcome.feeds.push(feed),
                None => outcome.events.push(Event::parse(word)?),
            }
        }
        outcome.events.is_sorted_by_key(|event| event.place).then_some(outcome)
    }
}

/// `NODE/OUTCOME`.
impl Word for Edge {
    fn spell(&self) -> String {
        format!("{}/{}", self.to, self.outcome)
    }

    fn parse(word: &str) -> Option<Self> {
        let (to, outcome) = word.split_once('/')?;
        Some(Self { to: u32::parse(to)?, outcome: u32::parse(outcome)? })
    }
}

/// A link is `v` and its number, and a result without one is `_`.
impl Word for Option<u8> {
    fn spell(&self) -> String {
        self.map_or("_".into(), |link| format!("v{link}"))
    }

    fn parse(word: &str) -> Option<Self> {
        if word == "_" {
            Some(None)
        } else {
            u8::parse(word.strip_prefix('v')?).filter(|&link| link < LINKS).map(Some)
        }
    }
}

impl Word for Operand {
    fn spell(&self) -> String {
        match *self {
            Self::Distance(distance) => distance.spell(),
            Self::Link(link) => Some(link).spell(),
        }
    }

    fn parse(word: &str) -> Option<Self> {
        u8::parse(word).map(Self::Distance).or_else(|| <Option<u8>>::parse(word)?.map(Self::Link))
    }
}

/// As in `int-alu <1,v3 >v3 load@v0`. A branch of the class `branch` has only its kind.
impl Word for Item {
    fn spell(&self) -> String {
        let branches = self.branch != BranchKind::None;
        let fields = [
            (!branches || self.class != Class::Branch).then(|| self.class.spell()),
            branches.then(|| self.branch.spell()),
            self.steps.then(|| "steps".into()),
            (!self.reads.is_empty()).then(|| format!("<{}", self.reads.spell())),
            (!self.writes.is_empty()).then(|| format!(">{}", self.writes.spell())),
        ];
        let accesses =
            self.accesses.iter().map(|(access, operands)| format!("{}@{}", access.spell(), operands.spell()));
        fields.into_iter().flatten().chain(accesses).collect::<Vec<_>>().join(" ")
    }

    fn parse(words: &str) -> Option<Self> {
        let (reads, writes, accesses) = Default::default();
        let mut item =
            Self { class: Class::Branch, branch: BranchKind::None, steps: false, reads, writes, accesses };
        for word in words.split_whitespace() {
            if let Some(list) = word.strip_prefix('<') {
                item.reads = Word::parse(list)?;
            } else if let Some(list) = word.strip_prefix('>') {
                item.writes = Word::parse(list)?;
            } else if let Some((access, list)) = word.split_once('@') {
                item.accesses
                    .push((Access::parse(access)?, Vec::parse(list).filter(|list| list.len() <= 2)?));
            } else if let Some(kind) = BranchKind::parse(word) {
                item.branch = kind;
            } else if word == "steps" {
                item.steps = true;
            } else {
                item.class = Class::parse(word)?;
            }
        }
        (!words.trim().is_empty() && item.accesses.len() <= 255).then_some(item)
    }
}
