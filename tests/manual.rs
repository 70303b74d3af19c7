//! The manual's commands and links. Blocks that are marked `sh` run. Those marked `bash` need more than a test has.

use std::fs;
use std::path::{Path, PathBuf};

use crate::workbench::{Workbench, data};

/// Four threads with 100 transactions each.
const DATABASE: &str = r#"
    #include <pthread.h>
    #include "simstrata.h"
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    static long rows[1 << 12];
    static void *serve(void *unused) {
        for (int i = 0; i < 100; i++) {
            pthread_mutex_lock(&mutex); rows[i * 40]++; pthread_mutex_unlock(&mutex); simstrata_transaction_end();
        }
        return unused;
    }
    int main(void) {
        pthread_t threads[4];
        for (int n = 0; n < 4; n++) pthread_create(&threads[n], 0, serve, 0);
        for (int n = 0; n < 4; n++) pthread_join(threads[n], 0);
    }"#;

fn pages() -> Vec<(PathBuf, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let paths = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.filter(|path| path.extension().is_some_and(|ending| ending == "md"));
    paths
        .chain([root.join("README.md")])
        .map(|path| (path.clone(), fs::read_to_string(path).unwrap()))
        .collect()
}

#[test]
fn the_commands_of_each_page_run_in_order() {
    let database = Workbench::new();
    database.write("simstrata.h", include_str!("../include/simstrata.h"));
    database.compile("db", DATABASE);
    database.out("tracegen record -o db.strz ./db");
    let mut blocks = 0;
    for (_, text) in pages() {
        let bench = Workbench::new();
        fs::copy(data("v1.strz"), bench.path("app.strz")).unwrap();
        bench.write("db.strz", database.read("db.strz"));
        for block in text.split("```sh\n").skip(1) {
            bench.out(block.split("```").next().unwrap());
            blocks += 1;
        }
    }
    assert!(blocks > 20);
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let anchor = |line: &str| {
        let title = line.strip_prefix('#')?.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        Some(title.replace(|letter: char| !letter.is_alphanumeric() && letter != '-', ""))
    };
    for (path, text) in pages() {
        for link in text.split("](").skip(1).map(|rest| rest.split(')').next().unwrap()) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { path.clone() } else { path.with_file_name(file) };
            let content = fs::read(target).unwrap_or_else(|_| panic!("{}: {link}", path.display()));
            let is_there =
                String::from_utf8_lossy(&content).lines().filter_map(anchor).any(|own| own == heading);
            assert!(heading.is_empty() || is_there, "{}: {link}", path.display());
        }
    }
}
