//! The make rules, on the example study.

use crate::workbench::Workbench;

const RESULTS: &str = "cd results; cat units.csv cpi.csv speedup.csv report.html";

fn example() -> Workbench {
    let bench = Workbench::new();
    bench.out(&format!("cp '{}'/examples/study/* .", env!("CARGO_MANIFEST_DIR")));
    bench
}

/// The jobs that `make` runs.
fn jobs(bench: &Workbench, flags: &str) -> Vec<String> {
    let is_job = |line: &&str| ["record ", "plan ", "replay "].iter().any(|kind| line.starts_with(kind));
    bench.out(&format!("make {flags}")).lines().filter(is_job).map(String::from).collect()
}

#[test]
fn a_study_gives_the_same_bytes_in_parallel_and_after_a_kill_and_reruns_only_what_changed() {
    let bench = example();
    // Two programs, each with a plan and two shards on three machines.
    assert_eq!(jobs(&bench, "").len(), 2 + 2 + 12);
    let expected = bench.out(RESULTS);
    assert_eq!(jobs(&bench, ""), [""; 0]);
    bench.out("make study-check");

    // It kills the first attempt at the fifth job after that has written its output.
    bench.write("killer", "\"$@\"; echo >> count; [ $(wc -l < count) != 5 ] || kill -KILL $$\n");
    bench.says("rm -r results; make ATTEMPTS=1 LAUNCHER='sh killer'", 2, &["status 137"]);
    assert!(!bench.path("results/units.csv").exists());
    assert_eq!(jobs(&bench, "-j2").len(), 16 - 4);
    assert_eq!(bench.out(RESULTS), expected);

    bench.out("echo '# A comment changes nothing.' >> big-l2.toml");
    assert_eq!(jobs(&bench, ""), [""; 0]);
    bench.out("echo 'latency = 20' >> big-l2.toml");
    let again = jobs(&bench, "");
    assert!(again.len() == 4 && again.iter().all(|job| job.contains("big-l2")), "{again:?}");
}

#[test]
fn stored_and_foreign_traces_are_studied_by_their_phases_beside_graphvizs_cluster() {
    let bench = Workbench::with_trace();
    bench.write(
        "Makefile",
        "TRACES = t.strz other.champsimtrace.xz\nMACHINES = 4-way 4-way+core.window=64\nMETHOD = simpoint\n\
         INTERVAL = 20k\ninclude simstrata.mk\n",
    );
    bench.out(
        "simstrata rules -o simstrata.mk; eio-replay export t.strz --limit 200k --to champsim -o other.champsimtrace.xz
         mkdir bin; ln -s /bin/false bin/cluster; PATH=$PWD/bin:$PATH make",
    );
    assert_eq!(bench.rows("cat results/speedup.csv").len(), 2);
    bench.says("make MACHINES=nonsense", 2, &["cannot load nonsense"]);
}

#[test]
fn every_tool_has_a_long_name_a_man_page_and_completions() {
    let bench = Workbench::new();
    bench.out("simstrata install-help share");
    for tool in ["tracegen", "eio-replay", "bbv-extract", "rdd-extract", "cluster", "ooo-replay", "estimate"]
    {
        assert_eq!(
            bench.out(&format!("simstrata-{tool} --version")),
            bench.out(&format!("{tool} --version"))
        );
        assert!(bench.out(&format!("cat share/man/man1/simstrata-{tool}.1")).contains("EXIT STATUS"));
        bench.out(&format!("source share/bash-completion/completions/{tool}; complete -p {tool}"));
    }
    bench.out(
        "simstrata-tracegen record -- sh -c 'exec true' | simstrata-ooo-replay | simstrata-estimate cpi",
    );
}

/// With the rules, and a Makefile that runs a short trace whole after these `variables`.
fn short_study(variables: &str) -> Workbench {
    let bench = Workbench::with_trace();
    bench.write("Makefile", format!("TRACES = a,b.strz\nMETHOD = full\n{variables}\ninclude simstrata.mk\n"));
    bench.out("simstrata rules -o simstrata.mk; eio-replay slice t.strz --limit 20k -o a,b.strz");
    bench
}

#[test]
fn a_comma_in_a_name_is_only_a_letter() {
    let bench = short_study("MACHINES = 8-way big,slow.toml+l2.latency=30\nRESULTS = x,y\nSHARDS = 2");
    bench.write("big,slow.toml", "extends = \"16-way\"\n");
    bench.out("make METHOD=sample PLAN_FLAGS='--sample 4 --unit 1k'; make study-check");
    assert_eq!(bench.rows("cat x,y/speedup.csv")[0]["config"], "big,slow+l2.latency=30");
}

#[test]
fn slurm_is_asked_for_a_processor_for_each_thread() {
    let bench = short_study("MACHINES = 8-way\nTHREADS = 3\n$(info reading the Makefile)");
    // Each stand-in notes its flags, and runs the job here.
    bench.write("srun", "#!/bin/sh\necho \"$1 $2\" >> asked; shift 2; exec \"$@\"\n");
    bench.write(
        "sbatch",
        "#!/bin/bash\necho \"$*\" >> asked; SLURM_ARRAY_TASK_ID=1 sh \"${@: -3}\" >&2; echo 7\n",
    );
    let asked =
        bench.out("chmod +x srun sbatch; make LAUNCHER='./srun --quiet' >&2; cat asked; rm -r asked results");
    assert_eq!(asked, "--cpus-per-task=3 --quiet\n");
    let asked =
        bench.out("simstrata rules --job-array -o job-array; PATH=$PWD:$PATH sh job-array >&2; cat asked");
    assert!(asked.contains(" --cpus-per-task 3 ") && bench.path("results/cpi.csv").exists(), "{asked}");
    bench.says("make THREADS=many", 2, &["THREADS is `many`"]);
}

#[test]
fn an_interrupted_recording_is_neither_kept_nor_taken_for_the_trace() {
    let bench = Workbench::new();
    // The program signals make and all that it has started, as a batch system would, and then ends well.
    bench.write("program", "trap 'exit 0' TERM; kill -TERM -$(cat group)\n");
    bench.write("Makefile", "PROGRAMS = p\np_COMMAND = sh program\nMACHINES = 4-way\ninclude simstrata.mk\n");
    // The pipe ends when the last process of the job has.
    let command = "simstrata rules -o simstrata.mk
         setsid --wait sh -c 'echo $$ > group; exec make' 3>&1 | cat > /dev/null || echo stopped; ls -A results/traces";
    assert_eq!(bench.out(command), "stopped\np.log\n");
}
