//! The key of the predictors.

use super::memory::BufferKey;
use crate::choice::{BtbKind, HistoryKind, PredictorKind};
use crate::config::schema::{BranchConfig, Config};

/// A table of counters, and the bits of history that help to index it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Indexing {
    pub(crate) entries: u64,
    pub(crate) history: u64,
}

/// The predictor of directions. A lone number is the entries of its table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum DirectionKey {
    Perfect,
    Static { backward: bool, forward: bool },
    Bimodal(u64),
    Gshare(Indexing),
    TwoLevel { counters: Indexing, histories: u64 },
    CombinedGshare(Indexing),
    CombinedTwoLevel { counters: Indexing, histories: u64 },
    Yags(Indexing),
    Tage(Indexing),
    PrimeBimodal(u64),
    Plugin(&'static str, Indexing),
}

impl DirectionKey {
    fn of(branch: &BranchConfig) -> Self {
        let BranchConfig { entries, history, local_histories: histories, .. } = *branch;
        // A history that is not folded has no more bits than the index of its table.
        let indexing = |table: u64| Indexing { entries, history: history.min(table.ilog2().into()) };
        let counters = indexing(entries);
        match (branch.predictor, branch.combined_with) {
            (PredictorKind::Perfect | PredictorKind::PerfectDirection, _) => Self::Perfect,
            (PredictorKind::Static, _) => Self::Static { backward: true, forward: false },
            (PredictorKind::Taken, _) => Self::Static { backward: true, forward: true },
            (PredictorKind::NotTaken, _) => Self::Static { backward: false, forward: false },
            (PredictorKind::Bimodal, _) => Self::Bimodal(entries),
            (PredictorKind::Gshare, _) => Self::Gshare(counters),
            (PredictorKind::TwoLevel, _) => Self::TwoLevel { counters, histories },
            (PredictorKind::Combined, HistoryKind::Gshare) => Self::CombinedGshare(counters),
            (PredictorKind::Combined, HistoryKind::TwoLevel) => {
                Self::CombinedTwoLevel { counters, histories }
            }
            (PredictorKind::Yags, _) => Self::Yags(indexing(entries / YAGS_SHARE)),
            (PredictorKind::Tage, _) => Self::Tage(Indexing { entries, history }),
            (PredictorKind::PrimeBimodal, _) => Self::PrimeBimodal(entries),
            (PredictorKind::Plugin(name), _) => Self::Plugin(name, Indexing { entries, history }),
        }
    }
}

/// YAGS has this many biases for each entry of one of its caches of exceptions.
pub(crate) const YAGS_SHARE: u64 = 4;

/// How returns are predicted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ReturnsKey {
    Perfect,
    /// By a stack of this depth.
    Stack(u64),
    AsIndirectJumps,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct CascadedKey {
    pub(crate) filter_entries: u64,
    /// The second stage, whose history counts targets.
    pub(crate) paths: Option<Indexing>,
}

/// The kinds of target that are always predicted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Known {
    pub(crate) direct: bool,
    pub(crate) indirect: bool,
    pub(crate) returns: bool,
}

const ALL_KNOWN: Known = Known { direct: true, indirect: true, returns: true };

/// One entry serves any kind of branch, so every table matters until every kind is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct BasicBtbKey {
    pub(crate) entries: u64,
    pub(crate) ways: u64,
    pub(crate) indirect_entries: u64,
    pub(crate) return_stack: u64,
    pub(crate) known: Known,
}

/// The predictors of targets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum TargetsKey {
    /// One for each kind of branch. A part that is perfect is absent.
    Separate {
        btb: Option<BufferKey>,
        returns: ReturnsKey,
        indirect: Option<CascadedKey>,
    },
    ChampSim(BasicBtbKey),
}

impl TargetsKey {
    fn of(config: &Config) -> Self {
        let (branch, btb) = (&config.branch, &config.btb);
        let known = match branch.predictor {
            PredictorKind::Perfect => ALL_KNOWN,
            _ => Known {
                direct: btb.perfect,
                indirect: branch.perfect_indirect,
                returns: branch.perfect_returns,
            },
        };
        if config.btb_kind == BtbKind::ChampSim && known != ALL_KNOWN {
            return Self::ChampSim(BasicBtbKey {
                entries: btb.entries,
                ways: btb.ways,
                indirect_entries: branch.indirect_entries.max(1),
                return_stack: branch.return_stack,
                known,
            });
        }
        let paths = Indexing { entries: branch.indirect_entries, history: branch.indirect_history };
        Self::Separate {
            btb: BufferKey::of(btb).filter(|_| !known.direct),
            returns: match branch.return_stack {
                _ if known.returns => ReturnsKey::Perfect,
                0 => ReturnsKey::AsIndirectJumps,
                depth => ReturnsKey::Stack(depth),
            },
            indirect: (!known.indirect).then_some(CascadedKey {
                filter_entries: branch.filter_entries,
                paths: (paths.entries > 0).then_some(paths),
            }),
        }
    }

    /// In ChampSim's BTB, the table for a kind of branch that is known serves only a neighbour in the same four bytes.
    pub(super) fn without_rare_cases(mut self) -> Self {
        if let Self::ChampSim(btb) = &mut self {
            btb.indirect_entries *= u64::from(!btb.known.indirect);
            btb.return_stack *= u64::from(!btb.known.returns);
        }
        self
    }

    pub(crate) fn known(&self) -> Known {
        match *self {
            Self::Separate { btb, returns, indirect } => Known {
                direct: btb.is_none(),
                indirect: indirect.is_none(),
                returns: returns == ReturnsKey::Perfect,
            },
            Self::ChampSim(btb) => btb.known,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct FrontendKey {
    pub(crate) direction: DirectionKey,
    pub(crate) targets: TargetsKey,
}

impl FrontendKey {
    pub(crate) fn of(config: &Config) -> Self {
        Self { direction: DirectionKey::of(&config.branch), targets: TargetsKey::of(config) }
    }

    pub(super) fn can_mispredict(&self) -> bool {
        let (known, is_champsim) = (self.targets.known(), matches!(self.targets, TargetsKey::ChampSim(_)));
        // An entry of ChampSim's BTB can overrule a direction.
        self.direction != DirectionKey::Perfect || !known.indirect || !known.returns || is_champsim
    }
}
