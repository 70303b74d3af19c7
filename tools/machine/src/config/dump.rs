//! A configuration as a TOML file.

use std::fmt::Write;

use super::schema::Config;

/// People keep dumps and compare them, so a comment stays as it was released when a meaning is reworded.
const RELEASED_COMMENTS: [(&str, &str); 7] = [
    ("core.dispatch_width", "micro-ops that enter the window in a cycle"),
    ("core.commit_width", "micro-ops that leave the window in a cycle"),
    ("core.window", "micro-ops in flight: the reorder buffer"),
    ("core.load_store_queue", "loads and stores in flight"),
    ("l1d.miss_registers", "misses in flight"),
    ("l2.miss_registers", "misses in flight"),
    ("return_stack.entries", "depth; with 0, returns are indirect jumps"),
];

impl Config {
    /// Every parameter as TOML, which gives this configuration back.
    pub fn to_toml(&self) -> String {
        let (mut text, mut current) = (String::new(), String::new());
        for listing in self.list() {
            let (table, name) = listing.key.split_once('.').unwrap_or_default();
            if current != table {
                current = table.to_owned();
                let _ = writeln!(text, "\n[{table}]");
            }
            let bare = listing.value.parse::<u64>().is_ok() || listing.value.parse::<bool>().is_ok();
            let quote = if bare { "" } else { "\"" };
            let released = RELEASED_COMMENTS.iter().find(|(key, _)| *key == listing.key);
            let _ = writeln!(
                text,
                "{:<28} # {}",
                format!("{name} = {quote}{}{quote}", listing.value),
                released.map_or(listing.meaning, |(_, comment)| comment)
            );
        }
        text
    }
}
