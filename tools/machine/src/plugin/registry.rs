//! The plug-ins of this process, by name. A configuration holds a plug-in's place in its list.

use std::sync::{PoisonError, RwLock};

use super::{CacheSetup, Predictor, PredictorSetup, Prefetcher, Replacement};
use crate::branch::AnyPredictor;
use crate::config::ConfigError;
use crate::config::schema::{self, Choice};

type Maker<Setup, Part> = Box<dyn Fn(&Setup) -> Box<Part> + Send + Sync>;

pub(crate) struct Registry<Setup, Part: ?Sized>(RwLock<Vec<(&'static str, Maker<Setup, Part>)>>);

pub(crate) static PREDICTORS: Registry<PredictorSetup, dyn AnyPredictor> = Registry(RwLock::new(Vec::new()));
pub(crate) static PREFETCHERS: Registry<CacheSetup, dyn Prefetcher> = Registry(RwLock::new(Vec::new()));
pub(crate) static POLICIES: Registry<CacheSetup, dyn Replacement> = Registry(RwLock::new(Vec::new()));

impl<Setup, Part: ?Sized> Registry<Setup, Part> {
    pub(crate) fn names(&self) -> Vec<&'static str> {
        self.0.read().unwrap_or_else(PoisonError::into_inner).iter().map(|entry| entry.0).collect()
    }

    pub(crate) fn make(&self, place: usize, setup: &Setup) -> Box<Part> {
        self.0.read().unwrap_or_else(PoisonError::into_inner)[place].1(setup)
    }

    /// Adds a value to the `parameter` that this list serves.
    fn add(
        &self,
        parameter: impl Choice,
        name: &'static str,
        make: Maker<Setup, Part>,
    ) -> Result<(), ConfigError> {
        let is_plain = |c: char| c.is_ascii_lowercase() || c.is_ascii_digit() || c == '-';
        if !name.starts_with(|c: char| c.is_ascii_lowercase()) || !name.chars().all(is_plain) {
            let rule = "must start with a letter, and have only small letters, digits and hyphens";
            return Err(format!("the plug-in's name `{name}` {rule}").into());
        }
        if parameter.names().contains(&name) {
            return Err(format!("the plug-in's name `{name}` is taken").into());
        }
        self.0.write().unwrap_or_else(PoisonError::into_inner).push((name, make));
        Ok(())
    }
}

/// Makes `name` a value of `branch.predictor`. Each machine that has it calls `make` once.
pub fn add_predictor<P: Predictor>(
    name: &'static str,
    make: impl Fn(&PredictorSetup) -> P + Send + Sync + 'static,
) -> Result<(), ConfigError> {
    PREDICTORS.add(schema::PredictorKind::default(), name, Box::new(move |setup| Box::new(make(setup))))
}

/// Makes `name` a value of each cache's `prefetcher`. Each cache that has it calls `make` once.
pub fn add_prefetcher<P: Prefetcher>(
    name: &'static str,
    make: impl Fn(&CacheSetup) -> P + Send + Sync + 'static,
) -> Result<(), ConfigError> {
    PREFETCHERS.add(schema::PrefetcherKind::default(), name, Box::new(move |setup| Box::new(make(setup))))
}

/// Makes `name` a value of each cache's `replacement`. Each cache that has it calls `make` once.
pub fn add_replacement<R: Replacement>(
    name: &'static str,
    make: impl Fn(&CacheSetup) -> R + Send + Sync + 'static,
) -> Result<(), ConfigError> {
    POLICIES.add(schema::Replacement::default(), name, Box::new(move |setup| Box::new(make(setup))))
}
