//! Machines from names, files and `--set`.

use crate::workbench::Workbench;

fn id(bench: &Workbench, flags: &str) -> String {
    bench.rows(&format!("ooo-replay t.strz {flags}"))[0]["config_id"].clone()
}

#[test]
fn a_file_a_chain_of_files_and_set_reach_the_same_machine() {
    let bench = Workbench::with_trace();
    bench.out("mkdir designs");
    bench.write("designs/base.toml", "extends = '16-way'\n[l2]\nsize = '4MB'\n");
    bench.write("designs/big.toml", "extends = 'base.toml'\ncore.issue_width = 4\ncore.width = 12\n");
    let expected = id(&bench, "-c 16-way --set l2.size=4194304 --set core.width=12 --set core.issue_width=4");
    assert_eq!(id(&bench, "-c designs/big.toml"), expected);
    assert_ne!(id(&bench, "-c designs/base.toml"), expected);
    let names: Vec<_> = bench
        .rows("ooo-replay t.strz -c designs/big.toml -c 8-way -c 8-way --set l2.ways=2")
        .into_iter()
        .map(|row| row["config"].clone())
        .collect();
    assert_eq!(names, ["big+l2.ways=2", "8-way+l2.ways=2", "8-way+l2.ways=2#2"]);
}

#[test]
fn a_dump_gives_its_machine_back_however_it_is_saved() {
    let bench = Workbench::with_trace();
    bench.out("ooo-replay -c modern --dump-config > dumped.toml");
    bench.out("sed 's/$/\\r/' dumped.toml | iconv -t utf-16 > windows.toml; (printf '\\xef\\xbb\\xbf'; cat dumped.toml) > marked.toml");
    for file in ["dumped", "windows", "marked"] {
        assert_eq!(id(&bench, &format!("-c {file}.toml")), id(&bench, "-c modern"));
    }
}

#[test]
fn the_sampling_papers_machines_have_the_values_of_its_table() {
    let listing = Workbench::new().out("ooo-replay -c 8-way -c 16-way --list-parameters");
    let table = "core.dispatch_width 8 16; core.window 128 256; core.load_store_queue 64 128; core.memory_ports 2 4; l1d.size 32KiB 64KiB; \
        l2.size 1MiB 2MiB; l2.ways 4 8; l2.latency 12 16; memory.latency 100 100; dtlb.entries 256 256; itlb.miss_penalty 200 200; \
        units.int_alu 4 16; units.int_mul 2 8; units.fp_alu 2 16; units.fp_mul 1 4; branch.entries 2048 8192; branch.penalty 7 10";
    for row in table.split(';') {
        assert!(
            listing.lines().any(|line| line.split_whitespace().take(3).eq(row.split_whitespace())),
            "{row}"
        );
    }
}

#[test]
fn a_mistake_is_named_with_its_place_and_its_remedy() {
    let bench = Workbench::with_trace();
    let files = [
        ("[l2]\n\nsise = '1MiB'", "line 3: there is no parameter `l2.sise`; did you mean `l2.size`?"),
        ("[core]\nwindow = 0", "line 2: core.window: `0` is not allowed: the values are 1 to 4096"),
        ("[core]\nwindow = [1, 2]", "line 2: core.window"),
        ("branch.predictor = 'tag'", "did you mean `tage`?"),
        ("\n[l2\n", "line 2: not valid TOML"),
        ("extends = '8way'", "did you mean `8-way`?"),
        ("", "the file is empty"),
        ("extends = 'bad.toml'", "in a circle"),
    ];
    for (content, words) in files {
        bench.write("bad.toml", content);
        bench.says("ooo-replay t.strz -c bad.toml", 2, &["ooo-replay: bad.toml", words]);
    }
    bench.says("ooo-replay t.strz --set l2.size=1000", 2, &["l2.size", "whole number of sets"]);
    bench.says("ooo-replay t.strz --set l2.size=64GiB", 2, &["l2.size", "1GiB"]);
    bench.says("ooo-replay t.strz --set l1d.line=128", 2, &["l2.line"]);
    bench.says("ooo-replay t.strz --set l2.size", 2, &["KEY=VALUE"]);
    bench.says("ooo-replay t.strz -c gone.toml", 2, &["gone.toml: No such file"]);
    bench.says("ooo-replay t.strz -c /dev/zero", 2, &["limit of 1 MiB"]);
}

#[test]
fn every_parameter_runs_at_both_ends_of_its_range_or_is_refused() {
    let bench = Workbench::with_trace();
    bench.out("eio-replay slice t.strz --skip 50k --limit 3k -o short.strz");
    let mut ran = 0;
    for line in bench.out("ooo-replay --list-parameters").lines().skip(1) {
        let (key, allowed) =
            (line.split(' ').next().unwrap(), line.rsplit('[').next().unwrap().trim_end_matches(']'));
        for value in allowed
            .trim_start_matches("powers of two from ")
            .replace(" to ", ", ")
            .split(", ")
            .filter(|&value| value != "1GiB")
        {
            let result = bench.run(&format!("ooo-replay short.strz -c modern+{key}={value}"));
            assert!(
                result.status == 0 || (result.status == 2 && result.err.contains("configuration")),
                "{key}={value}: {}",
                result.err
            );
            ran += usize::from(result.status == 0);
        }
    }
    assert!(ran > 180);
}

#[test]
fn the_fields_names_reach_the_same_machine_as_the_listed_ones() {
    let bench = Workbench::with_trace();
    let listed = "8-way+core.window=40+core.load_store_queue=9+l1d.miss_registers=3+l2.miss_registers=2+return_stack.entries=1";
    bench.write(
        "field.toml",
        "[core]\nrob = 40\nlsq = 9\n[l1d]\nmshrs = 3\n[l2]\nmshrs = 2\n[ras]\nentries = 1\n",
    );
    let dump = |flags: &str| bench.out(&format!("ooo-replay {flags} --dump-config | tail -n +2"));
    for flags in
        ["-c field.toml", "-c 8-way+core.rob=40+core.lsq=9+l1d.mshrs=3 --set l2.mshrs=2 --set ras.entries=1"]
    {
        assert_eq!(id(&bench, flags), id(&bench, &format!("-c {listed}")));
        assert_eq!(dump(flags), dump(&format!("-c {listed}")));
    }
    let swept = bench.rows("ooo-replay t.strz --set core.rob=32,64");
    assert_eq!([&swept[0]["core.rob"], &swept[1]["core.rob"]], ["32", "64"]);
    bench.says("ooo-replay t.strz --set core.rob=32,64 --set core.window=8", 2, &["changes core.rob again"]);
    bench.says("ooo-replay t.strz --set core.rob_size=8", 2, &["did you mean `core.rob`?"]);
    bench.write("twice.toml", "[core]\nwindow = 8\nrob = 16\n");
    bench.says("ooo-replay t.strz -c twice.toml", 2, &["line 3", "`core.rob`", "`core.window`"]);
    let listing = bench.out("ooo-replay --list-parameters");
    for word in ["ROB", "LSQ", "MSHR", "core.rob", "l2.mshrs"] {
        assert!(listing.contains(word), "{word}");
    }
}
