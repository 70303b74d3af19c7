//! The parameters that decide what hits and what is predicted, as against how long things take.

use std::collections::BTreeMap;

use super::schema::Config;
use crate::choice::PredictorKind;

const TIMING_TABLES: [&str; 6] = ["core", "units", "latency", "interval", "memory", "system"];
const TIMING_KEYS: [&str; 4] = ["latency", "miss_registers", "miss_penalty", "penalty"];

impl Config {
    /// The value of each parameter that decides the outcomes of caches, TLBs and predictors.
    pub fn locality(&self) -> BTreeMap<String, String> {
        let decides = |key: &str| {
            let (table, name) = key.split_once('.').unwrap_or_default();
            let is_absent = table == "l3" && !self.has_l3() && name != "size";
            !(TIMING_TABLES.contains(&table) || TIMING_KEYS.contains(&name) || is_absent)
        };
        self.list()
            .into_iter()
            .filter(|listing| decides(&listing.key))
            .map(|listing| (listing.key, listing.value))
            .collect()
    }

    /// The parameters whose values here cannot show in a synthetic trace that has the outcomes of the
    /// [`locality`](Self::locality) `profiled`. To make a part perfect does show.
    pub fn differences_from(&self, profiled: &BTreeMap<String, String>) -> Vec<String> {
        let own = self.locality();
        let is_perfect = |table: &str| {
            let is_predictor = matches!(table, "branch" | "btb" | "return_stack" | "indirect");
            (is_predictor && self.branch.predictor == PredictorKind::Perfect)
                || (table == "branch" && self.branch.predictor == PredictorKind::PerfectDirection)
                || (table == "l3" && self.l2.perfect)
                || (matches!(table, "l2" | "l3") && self.l1i.perfect && self.l1d.perfect)
                || own.get(&format!("{table}.perfect")).is_some_and(|value| value == "true")
        };
        let differs = |(key, value): &(&String, &String)| {
            profiled.get(*key).is_some_and(|other| other != *value)
                && !is_perfect(key.split_once('.').unwrap_or_default().0)
        };
        own.iter().filter(differs).map(|(key, _)| key.clone()).collect()
    }
}
