//! The plug-ins of this process, by name.

use std::sync::{PoisonError, RwLock};

use super::cache::{CacheSetup, Prefetcher, Replacement};
use super::driver::Driver;
use super::predictor::{Predictor, PredictorSetup};
use crate::choice::{self, Choice};
use crate::error::ConfigError;

type Maker<Setup, Part> = Box<dyn Fn(&Setup) -> Part + Send + Sync>;

pub(crate) struct Registry<Setup, Part>(RwLock<Vec<(&'static str, Maker<Setup, Part>)>>);

pub(crate) static PREDICTORS: Registry<PredictorSetup, Driver> = Registry(RwLock::new(Vec::new()));
pub(crate) static PREFETCHERS: Registry<CacheSetup, Box<dyn Prefetcher>> = Registry(RwLock::new(Vec::new()));
pub(crate) static POLICIES: Registry<CacheSetup, Box<dyn Replacement>> = Registry(RwLock::new(Vec::new()));

impl<Setup, Part> Registry<Setup, Part> {
    pub(crate) fn names(&self) -> Vec<&'static str> {
        self.0.read().unwrap_or_else(PoisonError::into_inner).iter().map(|entry| entry.0).collect()
    }

    pub(crate) fn make(&self, name: &str, setup: &Setup) -> Part {
        let entries = self.0.read().unwrap_or_else(PoisonError::into_inner);
        entries.iter().find(|entry| entry.0 == name).expect("only a registered name can be chosen").1(setup)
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
        if parameter.built_in_names().contains(&name) || self.names().contains(&name) {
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
    PREDICTORS.add(choice::PredictorKind::default(), name, Box::new(move |setup| Driver::new(make(setup))))
}

/// Makes `name` a value of each cache's `prefetcher`. Each cache that has it calls `make` once.
pub fn add_prefetcher<P: Prefetcher>(
    name: &'static str,
    make: impl Fn(&CacheSetup) -> P + Send + Sync + 'static,
) -> Result<(), ConfigError> {
    PREFETCHERS.add(choice::PrefetcherKind::default(), name, Box::new(move |setup| Box::new(make(setup))))
}

/// Makes `name` a value of each cache's `replacement`. Each cache that has it calls `make` once.
pub fn add_replacement<R: Replacement>(
    name: &'static str,
    make: impl Fn(&CacheSetup) -> R + Send + Sync + 'static,
) -> Result<(), ConfigError> {
    POLICIES.add(choice::Replacement::default(), name, Box::new(move |setup| Box::new(make(setup))))
}
