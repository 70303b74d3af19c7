//! The keys of JSON and CSV. Each is declared once, with its value and its meaning.

use serde_json::{Map, Value};

/// Some keys of one result, in order.
pub(crate) type Record = Map<String, Value>;

/// The name and the meaning of each of some keys. In a name, `<part>`, `<counter>`, `<cost>` and `<parameter>`
/// stand for each of their kind.
pub(crate) type Keys = &'static [(&'static str, &'static str)];

/// Declares a function that makes some keys of a JSON object, and a constant with the name and the meaning of each.
///
/// ```
/// simstrata_report::keys! {
///     SQUARE, fn square(side: u32) {
///         "area" = side * side => "The area of the square.",
///     }
/// }
/// assert_eq!((SQUARE[0].0, &square(3)["area"]), ("area", &9.into()));
/// ```
#[macro_export]
macro_rules! keys {
    ($keys:ident, $visibility:vis fn $function:ident($($arguments:tt)*) { $($key:literal = $value:expr => $meaning:literal,)* }) => {
        pub(crate) const $keys: &[(&str, &str)] = &[$(($key, $meaning)),*];

        $visibility fn $function($($arguments)*) -> serde_json::Map<String, serde_json::Value> {
            [$(($key.to_owned(), serde_json::json!($value))),*].into_iter().collect()
        }
    };
}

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
