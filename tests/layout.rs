//! The layout of the code: crates depend on each other in one direction, and so do files.
//!
//! `uses` reads which file uses which, and `cycles` finds the cycles among those that are not allowed.

mod cycles;
mod uses;

use std::fs;
use std::path::Path;

use cycles::cycles;
use uses::Crate;

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// Each library, with those of ours that it may use. The command-line crate may use them all.
const LAYERS: [(&str, &[&str]); 8] = [
    ("format", &[]),
    ("stats", &[]),
    ("tracegen", &["format", "stats"]),
    ("machine", &["format", "stats"]),
    ("phases", &["format", "stats"]),
    ("replay", &["format", "machine", "phases", "stats"]),
    ("analysis", &["format", "stats"]),
    ("report", &["analysis", "format", "stats"]),
];
/// These take nothing from `stats` but the seeded draw.
const ONLY_DRAW: [&str; 2] = ["tracegen", "machine"];
const DRAW: [&str; 2] = ["Random", "Generator"];

fn manifest(folder: &str) -> toml::Table {
    fs::read_to_string(Path::new(ROOT).join(folder).join("Cargo.toml")).unwrap().parse().unwrap()
}

/// The folders of the workspace's libraries. The examples and the fuzzer are their users.
fn libraries() -> Vec<String> {
    let workspace = manifest(".");
    let members = workspace["workspace"]["members"].as_array().unwrap().iter();
    let folders = members.map(|member| member.as_str().unwrap().to_owned());
    folders.filter(|folder| !folder.starts_with("examples") && folder != "fuzz").collect()
}

fn read_crate(root: &str) -> Crate {
    Crate::read(root, &|file| fs::read_to_string(Path::new(ROOT).join(file)).ok())
}

/// What a library's manifest depends on against [`LAYERS`].
fn forbidden_dependencies(manifest: &toml::Table) -> Vec<String> {
    let name = manifest["package"]["name"].as_str().unwrap().trim_start_matches("simstrata-");
    let Some((_, allowed)) = LAYERS.iter().find(|(layer, _)| *layer == name) else {
        return vec![format!("{name} has no place among the layers")];
    };
    let tables = ["dependencies", "build-dependencies"].map(|key| manifest.get(key)?.as_table());
    let ours =
        tables.into_iter().flatten().flat_map(toml::Table::keys).filter(|key| key.starts_with("simstrata"));
    ours.map(|used| used.trim_start_matches("simstrata-"))
        .filter(|used| !allowed.contains(used))
        .map(|used| format!("{name} uses {used}"))
        .collect()
}

#[test]
fn crates_use_only_the_layers_below_them() {
    let faults: Vec<_> =
        libraries().iter().flat_map(|folder| forbidden_dependencies(&manifest(folder))).collect();
    assert!(faults.is_empty(), "{faults:?}");
    for folder in libraries().iter().filter(|folder| ONLY_DRAW.iter().any(|name| folder.ends_with(name))) {
        let library = read_crate(&format!("{folder}/src/lib.rs"));
        let items = library.items_from("simstrata_stats");
        assert!(items.iter().all(|item| DRAW.contains(item)), "{folder} takes {items:?} from stats");
    }
}

#[test]
fn no_files_form_a_cycle_but_a_module_and_its_children() {
    let roots = libraries().into_iter().map(|folder| format!("{folder}/src/lib.rs"));
    let mut found = Vec::new();
    for root in roots.chain(["tools/cli/src/lib.rs".into()]) {
        let uses = read_crate(&root).uses();
        assert!(!uses.is_empty(), "no file of {root} was seen to use another");
        found.extend(cycles(&uses));
    }
    assert!(found.is_empty(), "these files use each other:\n\n{}\n", found.join("\n\n"));
}

#[test]
fn a_dependency_against_the_layers_is_found() {
    let faults = |text: &str| forbidden_dependencies(&text.parse().unwrap());
    let upward = "package.name = 'simstrata-phases'
                  dependencies = { simstrata-format = '1', simstrata-replay = '1', rayon = '1' }";
    assert_eq!(faults(upward), ["phases uses replay"]);
    assert_eq!(faults("package.name = 'simstrata-new'"), ["new has no place among the layers"]);
}

/// The cycles of a made-up crate, whose root declares the modules `a` and `b`.
fn cycles_among(files: &[(&str, &str)]) -> Vec<String> {
    let files = [files, &[("lib.rs", "mod a; mod b; pub use b::Exported;")]].concat();
    let source = |path: &Path| files.iter().find(|file| path == Path::new(file.0)).map(|file| file.1.into());
    cycles(&Crate::read("lib.rs", &source).uses())
}

#[test]
fn a_cycle_is_found_however_its_uses_are_written() {
    let b = ("b.rs", "use crate::a::A; pub struct Exported;");
    for a in [
        "use crate::b::Exported;",
        "use super::{b::{Exported as Other}};",
        "use crate::Exported;",
        "use crate::b::*; fn f(_: Exported) {}",
        "use crate::b::{self}; fn f(_: b::Exported) {}",
        "fn f() { println!(\"{}\", crate::b::Exported); }",
        "mod inner { use super::super::Exported; }",
    ] {
        assert_eq!(cycles_among(&[("a.rs", a), b]), ["a.rs uses b.rs: Exported\nb.rs uses a.rs: A"], "{a}");
    }
    for a in ["/// See [`crate::b::Exported`].\nstruct A;", "#[cfg(test)] mod tests { use crate::Exported; }"]
    {
        assert!(cycles_among(&[("a.rs", a), b]).is_empty(), "{a}");
    }
}

#[test]
fn only_a_module_and_its_own_children_may_use_each_other() {
    let count = |x, y, b| {
        let parent = ("a/mod.rs", "pub mod x; mod y; use x::X; pub struct A;");
        cycles_among(&[parent, ("a/x.rs", x), ("a/y.rs", y), ("b.rs", b)]).len()
    };
    assert_eq!(count("use super::y::Y;", "use super::A;", "use crate::a::A;"), 0);
    assert_eq!(count("use super::y::Y;", "use super::{A, x::X};", ""), 1, "two children");
    assert_eq!(count("use crate::b::B;", "", "use crate::a::A;"), 1, "by way of a stranger");
}
