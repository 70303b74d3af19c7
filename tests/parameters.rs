//! Writes `docs/parameters.md` from the code, and checks that the page is current.

use std::fmt::Write;
use std::{env, fs};

use simstrata_machine::config::{Config, Listing};

const PAGE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/parameters.md");

const INTRODUCTION: &str = "\
# Parameters

<!-- tests/parameters.rs writes this page. To renew it: SIMSTRATA_BLESS=1 cargo test --test tools parameters -->

This page lists every parameter of a machine, and [model.md](model.md) says what they do together. You can set one after a
machine's name (`-c 8-way+l2.size=2MiB`), for all machines of a run (`--set l2.size=2MiB`), or in a TOML file, where the
part before the dot names a table. `ooo-replay -c MACHINE --list-parameters` prints the values of any machine.

Some parameters have a second name, which is the one that most papers use. Either name works wherever a parameter is
set, and both give the same `config_id`. `core.width` is a shorthand that sets all four widths at once.
";

/// Each heading, and the tables under it.
const SECTIONS: [(&str, &[&str]); 7] = [
    ("The core", &["core"]),
    ("Execution units", &["units", "latency", "interval"]),
    ("Caches", &["l1i", "l1d", "l2", "l3"]),
    ("Memory", &["memory"]),
    ("TLBs", &["itlb", "dtlb"]),
    ("Branch prediction", &["branch", "btb", "return_stack", "indirect"]),
    ("Several cores", &["system"]),
];

fn page() -> String {
    let (mut page, mut left) = (INTRODUCTION.to_owned(), Config::default().list());
    for (heading, tables) in SECTIONS {
        let _ = writeln!(
            page,
            "\n## {heading}\n\n| Parameter | Meaning | Values | In `8-way` |\n|---|---|---|---|"
        );
        for table in tables {
            for listing in left.extract_if(.., |listing| listing.key.split('.').next() == Some(table)) {
                let alias = listing.alias().map(|alias| format!(" or `{alias}`")).unwrap_or_default();
                let Listing { key, meaning, allowed, value, .. } = listing;
                let _ = writeln!(page, "| `{key}`{alias} | {meaning} | {allowed} | {value} |");
            }
        }
    }
    assert!(left.is_empty(), "SECTIONS has no place for {}", left[0].key);
    page
}

#[test]
fn the_page_of_parameters_is_what_the_code_declares() {
    if env::var_os("SIMSTRATA_BLESS").is_some_and(|bless| bless == "1") {
        fs::write(PAGE, page()).unwrap();
    }
    assert!(fs::read_to_string(PAGE).unwrap() == page(), "{PAGE} is stale; SIMSTRATA_BLESS=1 rewrites it");
}
