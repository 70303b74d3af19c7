//! Makes the direction predictor that a key asks for.

use super::bimodal::Bimodal;
use super::combined::Combined;
use super::fixed::Static;
use super::gshare::Gshare;
use super::tage::Tage;
use super::two_level::TwoLevel;
use super::yags::Yags;
use crate::champsim::bimodal::PrimeBimodal;
use crate::config::key::frontend::{DirectionKey, Indexing};
use crate::plugin::driver::Driver;
use crate::plugin::predictor::PredictorSetup;
use crate::plugin::registry::PREDICTORS;

/// The predictor in its loop, or `None` for a perfect one.
pub(super) fn predictor(key: DirectionKey) -> Option<Driver> {
    Some(match key {
        DirectionKey::Perfect => return None,
        DirectionKey::Static { backward, forward } => Driver::new(Static { backward, forward }),
        DirectionKey::Bimodal(entries) => Driver::new(Bimodal::new(entries)),
        DirectionKey::Gshare(counters) => Driver::new(Gshare::new(counters)),
        DirectionKey::TwoLevel { counters, histories } => Driver::new(TwoLevel::new(counters, histories)),
        DirectionKey::CombinedGshare(counters) => {
            Driver::new(Combined::new(counters.entries, Gshare::new(counters)))
        }
        DirectionKey::CombinedTwoLevel { counters, histories } => {
            Driver::new(Combined::new(counters.entries, TwoLevel::new(counters, histories)))
        }
        DirectionKey::Yags(biases) => Driver::new(Yags::new(biases)),
        DirectionKey::Tage(base) => Driver::new(Tage::new(base)),
        DirectionKey::PrimeBimodal(entries) => Driver::new(PrimeBimodal::new(entries as usize)),
        DirectionKey::Plugin(name, Indexing { entries, history }) => {
            PREDICTORS.make(name, &PredictorSetup { entries: entries as usize, history: history as usize })
        }
    })
}
