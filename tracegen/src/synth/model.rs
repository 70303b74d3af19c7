//! The models by name. Sections are those of Nussbaum and Smith.

/// Where the size of the next block comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sizes {
    /// A block ends when a branch is drawn from the mix.
    Implied,
    Normal,
    Distribution,
    ByHistory,
}

/// What each of the paper's tables depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Recipe {
    pub(super) sizes: Sizes,
    pub(super) mix_by_size: bool,
    pub(super) mix_by_place: bool,
    pub(super) dependences_by_size: bool,
    pub(super) outcomes_by_size: bool,
}

const MIX: Recipe = Recipe {
    sizes: Sizes::Implied,
    mix_by_size: false,
    mix_by_place: false,
    dependences_by_size: false,
    outcomes_by_size: false,
};
const BLOCKS: Recipe = Recipe { sizes: Sizes::Distribution, ..MIX };
const BLOCK_SIZE: Recipe = Recipe { mix_by_size: true, ..BLOCKS };
const HISTORY: Recipe = Recipe { sizes: Sizes::ByHistory, ..BLOCK_SIZE };
const DEPENDENCES: Recipe = Recipe { dependences_by_size: true, ..HISTORY };

const MODELS: [(&str, &str, Option<Recipe>); 10] = [
    ("flow", "A flow graph of blocks with their history, for each phase", None),
    // 2.1
    ("mix", "One instruction mix, branches included", Some(MIX)),
    // 3.2.1
    (
        "normal-blocks",
        "Block sizes from a normal distribution, and one mix",
        Some(Recipe { sizes: Sizes::Normal, ..MIX }),
    ),
    ("blocks", "Block sizes from their own distribution, and one mix", Some(BLOCKS)),
    // 3.2.2
    (
        "branch-distance",
        "As blocks, with a mix for each distance from the latest branch",
        Some(Recipe { mix_by_place: true, ..BLOCKS }),
    ),
    ("block-size", "As blocks, with a mix for each block size", Some(BLOCK_SIZE)),
    (
        "block-profile",
        "As blocks, with a mix for each size and distance",
        Some(Recipe { mix_by_place: true, ..BLOCK_SIZE }),
    ),
    ("branch-history", "As block-size, with sizes that follow the latest directions", Some(HISTORY)),
    // 3.2.3
    ("block-dependences", "As branch-history, with dependences for each block size", Some(DEPENDENCES)),
    // 3.2.4 and 3.2.5
    (
        "block-locality",
        "As block-dependences, with the mix of block-profile, and misses and mispredictions for each block size",
        Some(Recipe { mix_by_place: true, outcomes_by_size: true, ..DEPENDENCES }),
    ),
];

/// A way to draw a trace. The default is the flow graph, and the others are the paper's nine.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Model(usize);

impl Model {
    /// Every model.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..MODELS.len()).map(Self)
    }

    /// Its name.
    pub fn name(self) -> &'static str {
        MODELS[self.0].0
    }

    /// What it does, in a line.
    pub fn summary(self) -> &'static str {
        MODELS[self.0].1
    }

    pub(super) fn recipe(self) -> Option<Recipe> {
        MODELS[self.0].2
    }
}
