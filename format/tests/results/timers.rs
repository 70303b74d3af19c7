//! perf stat, hyperfine and Google Benchmark.

use serde_json::json;

use super::{assert_has, assert_refused, assert_sturdy, assert_warns, for_counts, read};

/// A line of `perf stat -x,`.
fn counter(value: f64, event: &str, coverage: f64) -> String {
    format!("{value},,{event},5000,{coverage:.2},,\n")
}

fn report(heading: &str, lines: &str) -> String {
    format!("\n Performance counter stats for {heading}:\n\n{lines}\n  2.000000000 seconds time elapsed\n")
}

#[test]
fn perf_may_separate_its_fields_with_what_its_events_have_in_them() {
    for_counts(|[instructions, cycles, other]| {
        for separator in [",", ";", ":", " ", "\t", "|", "@"] {
            let line = |value: f64, event: &str| {
                [&*value.to_string(), "", event, "5000", "100.00", "", "\n"].join(separator)
            };
            let text = line(other, "cpu/event=0x3c,umask=0x1/")
                + &line(cycles, "cycles:u")
                + &line(instructions, "instructions:u");
            let expected =
                [("instructions", instructions), ("cycles", cycles), ("event=0x3c,umask=0x1", other)];
            assert_has(&read(&text).outcomes[0], &expected);
        }
    });
    assert_has(
        &read("12,50,msec,task-clock,5000,100,00,0,9,CPUs utilized\n").outcomes[0],
        &[("task-clock", 12.5)],
    );
    assert_has(&read(&counter(7.0, "LLC-load-misses", 100.0)).outcomes[0], &[("LLC-load-misses", 7.0)]);
}

#[test]
fn groups_of_one_run_are_told_from_several_runs() {
    for_counts(|[instructions, cycles, others]| {
        let run = counter(cycles, "cycles", 100.0) + &counter(instructions, "instructions", 100.0);
        let group = |cycles: f64, coverage: f64| {
            counter(cycles, "cycles", coverage) + &counter(5.0, "cache-misses", coverage)
        };
        assert_eq!(read(&(run.clone() + &group(cycles, 100.0))).outcomes.len(), 1);
        assert_eq!(read(&(run.clone() + &group(2.0 * cycles, 100.0))).outcomes.len(), 2);
        assert_eq!(read(&(run.clone() + &group(cycles, 100.0)).repeat(3)).outcomes.len(), 3);
        // The cycles that go with the instructions are those that were counted at the same times.
        let outcomes = read(&(group(others, 40.0) + &run.replace("100.00", "60.00"))).outcomes;
        assert_eq!(outcomes.len(), 1);
        assert_has(&outcomes[0], &[("cycles", cycles), ("instructions", instructions)]);
    });
}

#[test]
fn cycles_and_instructions_are_of_the_same_code() {
    let events = [(30.0, "cycles:u"), (70.0, "cycles:k"), (60.0, "instructions:u")];
    let text = events.map(|(value, event)| counter(value, event, 100.0)).concat();
    assert_has(&read(&text).outcomes[0], &[("cycles", 30.0), ("instructions", 60.0)]);
    assert_has(
        &read(&(text + &counter(5.0, "instructions:k", 100.0))).outcomes[0],
        &[("cycles", 100.0), ("instructions", 65.0)],
    );
    assert_warns(
        &read(&(counter(9.0, "cycles", 100.0) + &counter(5.0, "instructions:u", 100.0))),
        "different code",
    );
}

#[test]
fn intervals_and_their_summary_are_one_run() {
    for_counts(|[first, second]| {
        let sum = first + second;
        let plain = format!(
            "#  time  counts unit events\n 1.000000000  {first}  cycles\n 2.000000000  {second}  cycles\n"
        );
        let separated = format!(
            "1.000000000,{}2.000000000,{}",
            counter(first, "cycles", 100.0),
            counter(second, "cycles", 100.0)
        );
        let summary = counter(sum, "cycles", 100.0);
        for text in [
            plain.clone() + &report("'a'", &format!("{sum} cycles\n")),
            plain,
            format!("{separated}summary,{summary}"),
            separated + &summary,
        ] {
            for (text, runs) in [(text.repeat(2), 2), (text, 1)] {
                let outcomes = read(&text).outcomes;
                assert_eq!(outcomes.len(), runs, "{text}");
                assert_has(&outcomes[0], &[("cycles", sum), ("seconds", 2.0)]);
            }
        }
    });
}

#[test]
fn each_thread_or_cgroup_has_a_result() {
    let threads = [("Web Content-71", 300), ("pool-1-72", 500), ("pool-1-73", 700)];
    let plain = report(
        "process id '71'",
        &threads.map(|(name, count)| format!("  {name}  {count}  cycles\n")).concat(),
    );
    let separated =
        threads.map(|(name, count)| format!("{name},{}", counter(count.into(), "cycles", 100.0))).concat();
    let object = |(name, count)| {
        format!("{{\"thread\" : \"{name}\", \"counter-value\" : \"{count}.0\", \"event\" : \"cycles\", \n")
    };
    let cores = |text: &str| {
        let core = |outcome: simstrata_format::results::Outcome| {
            format!("{} {}", outcome.core.as_ref().unwrap(), outcome.column("cycles").unwrap()[0])
        };
        read(text).outcomes.into_iter().map(core).collect::<Vec<_>>()
    };
    for text in [&plain, &separated, &threads.map(object).concat()] {
        assert_eq!(cores(text), ["Web Content 300", "pool-1-72 500", "pool-1-73 700"]);
    }
    assert_sturdy(&plain);
    for text in [
        &*report("'system wide'", " 30 cycles db\n 50 cycles web # 1 GHz\n"),
        "30,,cycles,db,9,100.00,,\n50,,cycles,web,9,100.00,,\n",
    ] {
        assert_eq!(cores(text), ["db 30", "web 50"]);
    }
}

#[test]
fn an_old_perf_gives_its_error_as_a_percentage() {
    let text = " Performance counter stats for 'a' (4 runs):\n 9 cycles [50.00%]\n 2.000000000 seconds time elapsed ( +- 5.00% )\n";
    let results = read(text);
    assert_eq!(results.outcomes[0].spread.unwrap().deviation, 0.2);
    assert_warns(&results, "part of the time");
}

#[test]
fn hyperfine_2_has_metrics_with_units() {
    for_counts(|[milliseconds, instructions]| {
        let run = json!({"time_wall_clock": {"value": milliseconds / 1e3, "unit": "second"}, "instructions": {"value": instructions}, "exit_code": 0});
        let json = json!({"schema_version": 2, "results": [{"command": "./a -x", "name": "fast", "measurements": [run, run]}]});
        let csv = format!(
            "command,instructions_unit,instructions_mean,time_wall_clock_unit,time_wall_clock_mean,time_wall_clock_stddev,\
             time_wall_clock_min,time_wall_clock_max\nfast,k,{},ms,{milliseconds},,1,2\n",
            instructions / 1e3
        );
        for text in [json.to_string(), csv] {
            let outcome = &read(&text).outcomes[0];
            assert_has(outcome, &[("seconds", milliseconds / 1e3), ("instructions", instructions)]);
            assert_eq!(outcome.command.as_deref(), Some("fast"));
        }
    });
}

#[test]
fn a_command_that_hyperfine_lists_twice_is_two_designs() {
    let commands = |text: &str| {
        read(text).outcomes.into_iter().filter_map(|outcome| outcome.command).collect::<Vec<_>>()
    };
    let result = |cc: &str| json!({"command": "make -j2", "times": [1.0], "parameters": {"cc": {"value": cc}, "jobs": "2"}});
    let header = "command,mean,stddev,min,max,parameter_cc,parameter_jobs\n";
    for text in [
        json!({"results": [result("gcc"), result("icc")]}).to_string(),
        format!("{header}make -j2,1,0,1,1,gcc,2\nmake -j2,1,0,1,1,icc,2\n"),
    ] {
        assert_eq!(commands(&text), ["make -j2 (cc = gcc)", "make -j2 (cc = icc)"]);
    }
    let row = "a,1,0,1,1,gcc,2\n";
    assert_eq!(commands(&[header, row, row].concat()), ["a", "a #2"]);
    assert_eq!(commands(&[header, row, header, row].concat()), ["a", "a"]);
}

/// The three forms of Google Benchmark, for rows with a name, an aggregate and a time in microseconds.
fn benchmarks(rows: &[(&str, &str, f64)]) -> [String; 3] {
    let mut forms = [
        String::new(),
        "name,iterations,real_time,cpu_time,time_unit,label,error_occurred,error_message\n".into(),
        "Benchmark  Time  CPU  Iterations\n---\n".into(),
    ];
    let mut entries = Vec::new();
    for &(stem, aggregate, time) in rows {
        let (name, kind, iterations) = match aggregate {
            "" => (stem.to_owned(), "iteration", 900),
            _ => (format!("{stem}_{aggregate}"), "aggregate", 2),
        };
        entries.push(json!({
            "name": name, "run_name": stem, "run_type": kind, "aggregate_name": aggregate, "repetitions": 2,
            "iterations": iterations, "real_time": time, "cpu_time": 1, "time_unit": "us",
        }));
        forms[1] += &format!("\"{name}\",{iterations},{time},1,us,,,\n");
        forms[2] += &format!("\x1b[0;32m{name}  \x1b[m{time} us  1 us  {iterations}\n");
    }
    forms[0] = format!("{:#}", json!({"context": {}, "benchmarks": entries}));
    forms
}

#[test]
fn google_benchmarks_aggregates_are_no_runs() {
    for_counts(|[a, b, other]| {
        let name = "BM_map<int, long>/8";
        let aggregates = [
            (name, "mean", (a + b) / 2.0),
            (name, "median", 1.0),
            (name, "stddev", 3.0),
            (name, "cv", 0.5),
            (name, "max", 9.0),
        ];
        for text in benchmarks(
            &[&[(name, "", a), (name, "", b)][..], &aggregates, &[("BM_mean", "", other)]].concat(),
        ) {
            let outcomes = read(&text).outcomes;
            assert_eq!(
                outcomes.iter().map(|outcome| outcome.trace.as_deref().unwrap()).collect::<Vec<_>>(),
                [name, "BM_mean"]
            );
            assert_eq!(outcomes[0].column("seconds"), Some(&[a * 1e-6, b * 1e-6][..]));
        }
        for text in benchmarks(&aggregates) {
            let outcome = &read(&text).outcomes[0];
            assert_has(outcome, &[("seconds", (a + b) / 2e6)]);
            assert_eq!(
                outcome.spread.map(|spread| (spread.runs, spread.deviation)),
                Some((Some(2), 3.0 * 1e-6))
            );
        }
    });
    benchmarks(&[("BM_a", "", 120.0), ("BM_b", "", 340.0)]).iter().for_each(|text| assert_sturdy(text));
}

#[test]
fn benchmarks_that_failed_are_named_and_left_out() {
    let json = "{\"benchmarks\": [{\"name\": \"good\", \"real_time\": 5,\n\"rate\": NaN\n},\n\
        {\"name\": \"bad\", \"error_occurred\": true, \"real_time\": 0}, {\"name\": \"worse\", \"skipped\": true}]}";
    let csv = "name,iterations,real_time,cpu_time,time_unit,bytes_per_second,items_per_second,label,error_occurred,error_message,rate\n\
        good,9,5,5,ns,,,,,,1\nbad,,,,,,,,true,no\nworse,,,,,,,,false,no\n";
    for text in [
        json,
        csv,
        "Benchmark Time CPU Iterations\ngood 5 ns 5 ns 9\nbad ERROR OCCURRED: 'no'\nworse SKIPPED: 'no'\n",
    ] {
        let results = read(text);
        assert_eq!(results.outcomes.len(), 1);
        assert_warns(&results, "`bad`, `worse`");
    }
}

#[test]
fn a_total_that_a_spreadsheet_added_is_no_command_or_benchmark() {
    for text in [
        "command,mean,stddev,min,max\nls,1,0.1,0.9,1.1\ndu,2,0.1,1.9,2.1\nTotal,3,0.2,2.8,3.2\n",
        "name,iterations,real_time,cpu_time,time_unit\nls,9,1,1,s\ndu,9,2,2,s\nTotal,18,3,3,\n",
    ] {
        let results = read(text);
        assert_eq!(results.outcomes.len(), 2);
        assert_has(&results.outcomes[1], &[("seconds", 2.0)]);
        assert_warns(&results, "`Total`");
    }
}

#[test]
fn colours_and_no_break_spaces_change_nothing() {
    let plain = "Benchmark Time CPU Iterations\nBM_sort 51 ns 50 ns 1000\n";
    let copied =
        "Benchmark\u{a0}Time CPU Iterations\n\x1b[0;32mBM_sort \x1b[m\x1b[0;33m51\u{a0}ns 50 ns \x1b[m1000\n";
    assert_eq!(read(copied), read(plain));
}

#[test]
fn an_interval_counts_only_with_both_its_cycles_and_its_instructions() {
    let at =
        |second: u32, value: f64, event: &str| format!("{second}.000100000,{}", counter(value, event, 100.0));
    let start = at(1, 600.0, "cycles") + &at(1, 200.0, "instructions") + &at(2, 900.0, "cycles");
    assert_refused(&start, &["last interval", "cut off"]);
    let results = read(&(start + "2.000100000,<not counted>,,instructions,0,0.00,,\n"));
    assert_has(&results.outcomes[0], &[("cycles", 600.0), ("instructions", 200.0), ("seconds", 2.0001)]);
    assert_warns(&results, "only the cycles");
    assert_refused(&(counter(600.0, "cycles", 100.0) + "200,,instr"), &["line 2", "cut off"]);
}

#[test]
fn a_command_that_died_under_perf_is_named() {
    let text = format!("./app: Segmentation fault\n{}", report("'./app'", "600 cycles\n200 instructions\n"));
    assert_warns(&read(&text), "line 1: a run ended with `./app: Segmentation fault`");
}

#[test]
fn joined_exports_of_hyperfine_differ_by_their_parameters() {
    let export = |threads: u32| format!("command,mean,stddev,min,max,parameter_t\nmake,1,0,1,1,{threads}\n");
    let commands =
        read(&[1, 4, 1].map(export).concat()).outcomes.into_iter().filter_map(|outcome| outcome.command);
    assert_eq!(Vec::from_iter(commands), ["make (t = 1)", "make (t = 4)", "make (t = 1)"]);
}

#[test]
fn only_repetitions_that_follow_each_other_are_runs_of_a_benchmark() {
    let table = |rows: &[&str]| {
        let rows: String = rows.iter().map(|name| format!("{name} 5 ns 5 ns 9\n")).collect();
        format!("Benchmark Time CPU Iterations\n{rows}")
    };
    let found = |text: String| {
        let outcomes = read(&text).outcomes.into_iter();
        Vec::from_iter(
            outcomes.map(|one| (one.column("seconds").unwrap().len(), one.dump, one.trace.unwrap())),
        )
    };
    let [a, b] = ["a", "b"].map(String::from);
    assert_eq!(found(table(&["a", "b", "a"])), [(1, 1, a.clone()), (1, 1, b.clone()), (1, 1, "a #2".into())]);
    assert_eq!(found(table(&["a"]) + &table(&["b"])), [(1, 1, a.clone()), (1, 1, b)]);
    assert_eq!(
        found(table(&["a", "a", "a_mean", "a_stddev"]).repeat(2)),
        [(2, 1, a.clone()), (2, 2, a.clone())]
    );
    assert_eq!(found(table(&["a_mean", "a_stddev"]).repeat(2)), [(1, 1, a.clone()), (1, 2, a)]);
}

#[test]
fn a_statistic_of_the_users_own_and_a_time_rounded_to_nothing_are_no_results() {
    let rows =
        ["a_mean 4", "a_stddev 1", "a_top_tenth 6", "a_b 7", "a_b_mean 7", "a_b_stddev 0", "quick 0.000"];
    let rows: String = rows.map(|row| format!("{row} ms 1 ms 3\n")).concat();
    let results = read(&format!("Benchmark Time CPU Iterations\n{rows}"));
    assert_eq!(Vec::from_iter(results.outcomes.iter().filter_map(|one| one.trace.as_deref())), ["a", "a_b"]);
    assert_warns(&results, "`quick` have no run or mean above 0");
    let after_percentage = "a_mean 4 s 4 s 3\na_stddev 1 s 1 s 3\na_cv 25 % 25 % 3\na_max 6 s 6 s 3\n";
    assert_eq!(read(&format!("Benchmark Time CPU Iterations\n{after_percentage}")).outcomes.len(), 1);
    assert_refused(
        "name,iterations,real_time,cpu_time,time_unit\nBM_a,9,1,1,ticks\n",
        &["line 2", "`ticks`"],
    );
}
