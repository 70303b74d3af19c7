//! Parameters by name. Some go by a second name, which is the one that other simulators and papers use.

use super::parameters::{Listing, Parameter};
use super::schema::Config;
use crate::error::{ConfigError, nearest};

/// A shorthand that sets all of [`WIDTHS`].
pub(super) const WIDTH: &str = "core.width";
pub(super) const WIDTHS: [&str; 4] =
    ["core.fetch_width", "core.dispatch_width", "core.issue_width", "core.commit_width"];

/// Each second name, and the parameter that it stands for. Lists, dumps and identities have only the latter.
const ALIASES: [(&str, &str); 6] = [
    ("core.rob", "core.window"),
    ("core.lsq", "core.load_store_queue"),
    ("l1d.mshrs", "l1d.miss_registers"),
    ("l2.mshrs", "l2.miss_registers"),
    ("ras.entries", "return_stack.entries"),
    ("ras.perfect", "return_stack.perfect"),
];

impl Listing {
    /// The other name that it goes by, as `core.window` does by `core.rob`.
    pub fn alias(&self) -> Option<&'static str> {
        ALIASES.iter().find(|(_, key)| *key == self.key).map(|(alias, _)| *alias)
    }
}

impl Config {
    /// The name under which `key` is [listed](Self::list): `core.window` for `core.rob`, and for most keys the
    /// key itself.
    pub fn listed_name(key: &str) -> &str {
        ALIASES.iter().find(|(alias, _)| *alias == key).map_or(key, |(_, listed)| listed)
    }

    /// The parameters that `key` sets: the four widths for `core.width`, and otherwise the key itself.
    pub fn parameters_set_by(key: &str) -> Vec<&str> {
        if key == WIDTH { WIDTHS.to_vec() } else { vec![key] }
    }

    /// Sets the parameter `key`, as in `l2.size`. [`check`](Self::check) the result once all are set.
    pub fn set(&mut self, key: &str, value: &str) -> Result<(), ConfigError> {
        let mut all = self.parameters();
        for wanted in Self::parameters_set_by(key) {
            let Some(parameter) =
                all.iter_mut().find(|parameter| parameter.is_called(Self::listed_name(wanted)))
            else {
                let others = ALIASES.map(|(alias, _)| alias).into_iter().chain([WIDTH]);
                let known: Vec<String> =
                    all.iter().map(Parameter::key).chain(others.map(String::from)).collect();
                let suggestion = nearest(key, known.iter().map(String::as_str));
                return Err(format!("there is no parameter `{key}`{suggestion}").into());
            };
            parameter.field.set(value.trim()).map_err(|cause| format!("{key}: {cause}"))?;
        }
        Ok(())
    }

    /// Every parameter.
    pub fn list(&self) -> Vec<Listing> {
        self.clone().parameters().iter().map(Parameter::listing).collect()
    }
}
