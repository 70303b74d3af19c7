//! A TOML file of parameters, to be laid over the machine that it extends.

use toml::de::{DeTable, DeValue};

use super::names::WIDTH;
use super::schema::Config;
use crate::error::ConfigError;

struct Setting {
    key: String,
    value: String,
    line: usize,
}

/// The settings of one TOML file.
pub struct Layer {
    extends: Option<String>,
    settings: Vec<Setting>,
}

impl Layer {
    /// Parses TOML. Its keys and values are checked when they are [applied](Self::apply).
    pub fn parse(text: &str) -> Result<Self, ConfigError> {
        let line_at = |offset: usize| 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
        let table = DeTable::parse(text).map_err(|error| ConfigError {
            line: error.span().map(|span| line_at(span.start)),
            cause: format!("not valid TOML: {}", error.message()),
        })?;
        let mut layer = Self { extends: None, settings: Vec::new() };
        let mut tables = vec![(String::new(), table.get_ref())];
        while let Some((prefix, table)) = tables.pop() {
            for (name, value) in table {
                let (key, line) = (format!("{prefix}{}", name.get_ref()), line_at(name.span().start));
                let value = match value.get_ref() {
                    DeValue::Table(table) => {
                        tables.push((key + ".", table));
                        continue;
                    }
                    DeValue::String(value) => value.to_string(),
                    DeValue::Integer(value) if value.radix() != 10 => {
                        u64::from_str_radix(value.as_str(), value.radix()).unwrap_or(u64::MAX).to_string()
                    }
                    _ => text[value.span()].to_owned(),
                };
                match key.as_str() {
                    "extends" => layer.extends = Some(value),
                    _ => layer.settings.push(Setting { key, value, line }),
                }
            }
        }
        // The shorthand goes first, so that a single width beside it wins wherever it stands.
        layer.settings.sort_by_key(|setting| (setting.key != WIDTH, setting.line));
        layer.refuse_two_names()?;
        Ok(layer)
    }

    /// TOML refuses a key that comes twice, and this a parameter that comes under both its names.
    fn refuse_two_names(&self) -> Result<(), ConfigError> {
        for alias in &self.settings {
            let listed = Config::listed_name(&alias.key);
            if listed != alias.key && self.settings.iter().any(|other| other.key == listed) {
                let cause =
                    format!("`{}` is another name for `{listed}`, which is set too; keep one", alias.key);
                return Err(ConfigError { line: Some(alias.line), cause });
            }
        }
        Ok(())
    }

    /// The built-in machine or the file that this one starts from.
    pub fn extends(&self) -> Option<&str> {
        self.extends.as_deref()
    }

    /// The keys that it sets, as it spells them.
    pub fn keys(&self) -> impl Iterator<Item = &str> {
        self.settings.iter().map(|setting| setting.key.as_str())
    }

    /// Sets this file's parameters in `config`.
    pub fn apply(&self, config: &mut Config) -> Result<(), ConfigError> {
        let apply = |Setting { key, value, line }: &Setting| {
            config.set(key, value).map_err(|error| ConfigError { line: Some(*line), ..error })
        };
        self.settings.iter().try_for_each(apply)
    }
}
