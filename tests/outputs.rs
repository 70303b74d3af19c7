//! No output takes the place of an input, and an interrupted one leaves nothing.

use std::fs;

use crate::workbench::Workbench;

/// With `t.strz`, of 100,000 instructions, and one input of each other kind.
fn with_inputs() -> Workbench {
    let bench = Workbench::with_trace();
    bench.write("base.toml", "extends = \"4-way\"\n");
    bench.write("mine.toml", "extends = \"base.toml\"\n");
    bench.out(
        "eio-replay slice t.strz --limit 100k -o short.strz; mv short.strz t.strz
         ooo-replay t.strz -c mine.toml --unit 10k > units.csv; echo units.csv > list.txt
         ooo-replay t.strz --sample 3 --unit 10k --print-plan > plan.csv
         ooo-replay t.strz --by-function > functions.csv; ooo-replay t.strz --profile > t.profile
         bbv-extract t.strz --interval 10k > t.bb; cluster t.bb -k 2 --labels labels.txt > /dev/null
         eio-replay export t.strz --to champsim -o t.champsimtrace
         cp /bin/cat program; ln -s t.strz soft.strz; ln t.strz hard.strz; ln -s . here",
    );
    bench
}

fn contents(bench: &Workbench) -> Vec<(String, Option<Vec<u8>>)> {
    bench.files().into_iter().map(|name| (name.clone(), fs::read(bench.path(&name)).ok())).collect()
}

#[track_caller]
fn assert_refused(bench: &Workbench, commands: &[&str], cause: &str) {
    let before = contents(bench);
    for command in commands {
        bench.says(command, 2, &[cause]);
        assert!(contents(bench) == before, "{command} changed a file");
    }
}

#[test]
fn no_tool_writes_over_any_of_its_inputs() {
    let commands = [
        "ooo-replay t.strz -o t.strz",
        "ooo-replay hard.strz t.strz --cores 2 -o t.strz",
        "ooo-replay t.strz --plan plan.csv -o plan.csv",
        "ooo-replay t.strz -c mine.toml+l2.latency=9 -o mine.toml",
        "ooo-replay t.strz -c mine.toml -o base.toml",
        "ooo-replay -c mine.toml --dump-config -o mine.toml",
        "eio-replay info t.strz -o t.strz",
        "eio-replay dump t.strz -o t.strz",
        "eio-replay slice t.strz --limit 1k -o t.strz",
        "eio-replay recompress t.strz -o t.strz",
        "eio-replay salvage t.strz -o t.strz",
        "eio-replay export t.strz --to text -o t.strz",
        "bbv-extract t.strz -o t.strz",
        "bbv-extract t.strz --map t.strz",
        "rdd-extract t.strz -o t.strz",
        "cluster t.bb -k 2 -o t.bb",
        "cluster t.bb -k 2 --labels t.bb",
        "cluster t.bb -k 2 --cycles units.csv -saveSimpoints units.csv",
        "tracegen import t.champsimtrace -o t.champsimtrace",
        "tracegen synth t.profile -o t.profile",
        "tracegen record -o program -- ./program base.toml",
        "PATH=$PWD:$PATH tracegen record -o program -- program base.toml",
        "tracegen record -o base.toml -- ./program base.toml",
        "tracegen record -o base.toml -- dd if=base.toml",
        "tracegen record -o base.toml -- ./program < base.toml",
        "estimate cpi units.csv -o units.csv",
        "estimate functions functions.csv --callgrind -o functions.csv",
        "estimate report units.csv --plan plan.csv -o plan.csv",
        "estimate report units.csv --labels labels.txt -o labels.txt",
        "simstrata join units.csv -o units.csv",
        "simstrata join --from list.txt -o list.txt",
        "simstrata join --from list.txt -o units.csv",
        "simstrata reproduce units.csv -o units.csv",
        "simstrata reproduce units.csv -o t.strz",
        "simstrata reproduce units.csv t.strz -o base.toml",
    ];
    assert_refused(&with_inputs(), &commands, "is an input too");
}

#[test]
fn an_input_is_known_under_any_name() {
    let commands = [
        "ooo-replay t.strz -o soft.strz",
        "ooo-replay soft.strz -o t.strz",
        "ooo-replay t.strz -o hard.strz",
        "ooo-replay t.strz -o $PWD/here/./t.strz",
        "ooo-replay -o t.strz < t.strz",
        "ooo-replay /dev/stdin -o t.strz < hard.strz",
        "ooo-replay t.strz >> t.strz",
        "ooo-replay t.strz --plan plan.csv 1<> plan.csv",
    ];
    assert_refused(&with_inputs(), &commands, "is an input too");
}

#[test]
fn two_outputs_do_not_share_a_file() {
    let commands = [
        "bbv-extract t.strz -o new --map here/new",
        "bbv-extract t.strz --map list.txt >> list.txt",
        "cluster t.bb -k 2 --labels new --weights new",
    ];
    assert_refused(&with_inputs(), &commands, "another output goes to this file");
}

#[test]
fn what_loses_nothing_is_still_written() {
    let bench = with_inputs();
    bench.out(
        "bbv-extract t.strz -o /dev/null --map /dev/null
         cp t.strz copy.strz; ooo-replay t.strz -o copy.strz
         eio-replay recompress --in-place t.strz --level 1
         ooo-replay t.strz -c 16-way --plan units.csv --warming continuous >> units.csv",
    );
    assert_eq!(bench.rows("cat copy.strz").len(), 1);
    assert_eq!(bench.json("estimate speedup units.csv --json")[0]["config"], "16-way");
}

#[test]
fn a_file_that_the_shell_has_opened_keeps_its_rows() {
    let bench = with_inputs();
    bench.out(
        "ooo-replay t.strz -c 4-way > all.csv; ooo-replay t.strz -c 8-way -o /dev/stdout >> all.csv
         ooo-replay t.strz -c 16-way -o /dev/fd/3 3>> all.csv",
    );
    assert_eq!(bench.rows("estimate cpi all.csv --csv").len(), 3);
    assert_refused(&bench, &["ooo-replay t.strz -o /dev/stdout >> t.strz"], "is an input too");
}

/// Starts `slice --plan` under `start`, and sends it `signal` while it waits for its plan with its folder begun.
fn slice_until(bench: &Workbench, start: &str, signal: &str) -> String {
    bench.out(&format!(
        "mkfifo late.csv; exec 3<> late.csv
         env --default-signal {start} eio-replay slice t.strz --plan late.csv -o slices 3>&- & tool=$!
         until [ -d .simstrata-*.part ] && ls -l /proc/$tool/fd | grep late.csv > /dev/null
         do kill -0 $tool; sleep 0.01; done
         echo slice > $(echo .simstrata-*.part)/early
         kill -{signal} $tool; [ '{start}' = '' ] || {{ cat plan.csv >&3; exec 3>&-; }}
         wait $tool && echo 0 || echo $?; rm late.csv"
    ))
}

#[test]
fn the_files_of_an_exported_plan_appear_together_or_not_at_all() {
    let bench = with_inputs();
    bench.out("ooo-replay t.strz --unit 40k --print-plan > plan.csv");
    let export = |plan: &str| format!("eio-replay export t.strz --to text --plan {plan} -o w.txt");
    let files = bench.rows(&export("plan.csv"));
    let last = &files[2]["file"];
    bench.out(&format!("rm w*.txt; cp plan.csv {last}"));
    assert_refused(&bench, &[&export(last)], "is an input too");
    // The last file is a pipe that nobody reads, so the tool waits there with the others complete.
    bench.out(&format!("rm {last}; mkfifo {last}"));
    let before = bench.files();
    let status = bench.out(&format!(
        "{} & tool=$!
         until [ $(ls -A | grep -c '^.simstrata-') = 2 ]; do kill -0 $tool; sleep 0.01; done
         kill $tool; wait $tool || echo $?",
        export("plan.csv")
    ));
    assert_eq!((status.as_str(), bench.files()), ("143\n", before));
}

#[test]
fn an_interrupted_reproduction_leaves_no_plan() {
    let bench = with_inputs();
    bench.write("interrupt", "#!/bin/sh\nkill $PPID\n");
    let status = bench.out(
        "chmod +x interrupt; mkdir temporary
         TMPDIR=temporary simstrata reproduce units.csv t.strz --with ./interrupt || echo $?; ls -A temporary",
    );
    assert_eq!(status, "143\n");
}

#[test]
fn an_interrupted_folder_of_slices_leaves_nothing() {
    let bench = Workbench::with_trace();
    bench.out("ooo-replay t.strz --unit 500k --print-plan > plan.csv");
    let before = bench.files();
    for (signal, status) in [("INT", "130\n"), ("TERM", "143\n"), ("HUP", "129\n")] {
        assert_eq!((slice_until(&bench, "", signal).as_str(), &bench.files()), (status, &before));
    }
    // This limit ends the tool while it writes its first slices.
    assert_ne!(bench.run("ulimit -c 0 -f 1; eio-replay slice t.strz --plan plan.csv -o slices").status, 0);
    assert_eq!(bench.files(), before);
    assert_eq!(slice_until(&bench, "nohup", "HUP"), "0\n");
    bench.out("eio-replay verify slices/*.strz");
}
