//! Takes the name that a design has in a table apart again.

use simstrata_machine::config::Config;

/// A machine's name without the number that tells namesakes apart.
pub fn plain_name(name: &str) -> &str {
    name.rsplit_once('#').filter(|(_, number)| number.parse::<u32>().is_ok()).map_or(name, |(plain, _)| plain)
}

/// A name or a path, and the `+KEY=VALUE` changes after it.
pub fn split_changes(name: &str) -> (&str, &str) {
    name.split_at(name.find('=').and_then(|first| name[..first].rfind('+')).unwrap_or(name.len()))
}

/// What `-c` needs for the machine that has `name` in a table, if any file of it is in this folder.
pub fn choice_of(name: &str) -> String {
    let (base, changes) = split_changes(plain_name(name));
    let is_built_in = Config::built_ins().any(|(known, _)| known == base);
    format!("{base}{}{changes}", if is_built_in { "" } else { ".toml" })
}
