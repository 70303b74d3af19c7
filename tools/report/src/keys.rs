//! The keys of JSON and CSV. Each is declared once, with its value and its meaning.

use serde_json::{Map, Value};

/// Some keys of one result, in order.
pub(crate) type Record = Map<String, Value>;

/// The name and the meaning of each of some keys. In a name, `<part>`, `<counter>`, `<cost>` and `<parameter>`
/// stand for each of their kind.
pub(crate) type Keys = &'static [(&'static str, &'static str)];

/// Declares a function that makes a [`Record`], and the [`Keys`] that describe it.
macro_rules! keys {
    ($keys:ident, fn $function:ident($($arguments:tt)*) { $($key:literal = $value:expr => $meaning:literal,)* }) => {
        pub(crate) const $keys: $crate::keys::Keys = &[$(($key, $meaning)),*];

        fn $function($($arguments)*) -> $crate::keys::Record {
            [$(($key.to_owned(), serde_json::json!($value))),*].into_iter().collect()
        }
    };
}
pub(crate) use keys;

/// A key for each of some names, which take the place of the `<...>` in the one key of `family`.
pub(crate) fn family<'a, T: Into<Value>>(
    family: Keys,
    members: impl IntoIterator<Item = (&'a str, T)>,
) -> Record {
    let prefix = family[0].0.split('<').next().unwrap_or_default();
    members.into_iter().map(|(name, value)| (format!("{prefix}{name}"), value.into())).collect()
}

/// One result with the keys of all `parts`. A key that comes again keeps its first place, and its last value.
pub(crate) fn joined(parts: impl IntoIterator<Item = Record>) -> Value {
    Value::Object(parts.into_iter().flatten().collect())
}
