//! Our own tables after they were cut, sorted, filtered, packed or saved by other programs.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use simstrata_format::table::{MissingConfigs, TraceLabel, Units, read_functions, read_plan};

use crate::workbench::{Workbench, assert_near, data};

/// Their names sort the other way round, as text and as numbers.
const MACHINES: &str = "-c 8-way -c 4-way+core.clock_mhz=2500 -c 16-way";

/// With `units.csv`, a sample on three machines.
fn sampled() -> Workbench {
    let bench = Workbench::with_trace();
    bench.out(&format!(
        "mv t.strz whole.strz; eio-replay slice whole.strz --limit 60k -o t.strz
         ooo-replay t.strz {MACHINES} --sample 4 --unit 1k --sampling random --seed 9 > units.csv"
    ));
    bench
}

/// The lengths of the starts of `table` that `opens` takes, but for those that lack no more than the line break.
fn accepted_cuts(table: &[u8], opens: impl Fn(&[u8]) -> bool) -> Vec<usize> {
    assert!(opens(table) && opens(&table[..table.len() - 1]));
    (0..table.len() - 1).filter(|&length| opens(&table[..length])).collect()
}

fn opens_without_a_word(table: &[u8]) -> bool {
    let mut units = Units::default();
    units.read(table).is_ok() && units.finish().is_ok_and(|all| MissingConfigs::find(&all).is_none())
}

#[test]
fn no_cut_of_a_units_table_a_plan_or_a_table_by_function_passes_for_whole() {
    let bench = sampled();
    for flags in ["", "--cores 1", "--sample 3 --unit 1k --sampling systematic"] {
        let table = bench.out(&format!("ooo-replay t.strz {MACHINES} {flags}"));
        assert_eq!(accepted_cuts(table.as_bytes(), opens_without_a_word), [0; 0], "{flags}");
    }

    let info = bench.info("t.strz");
    let trace =
        TraceLabel { name: "t".into(), id: info["id"].as_str().unwrap().into(), instructions: 60_000 };
    let plan = bench.out("ooo-replay t.strz --sample 7 --unit 1k --sampling random --print-plan");
    assert_eq!(accepted_cuts(plan.as_bytes(), |plan| read_plan(plan, &trace).is_ok()), [0; 0]);

    let costs = bench.out("eio-replay slice t.strz --limit 300 | ooo-replay -c 8-way -c 4-way --by-function");
    let opens = |table: &[u8]| read_functions(table).is_ok_and(|all| MissingConfigs::find(&all).is_none());
    assert_eq!(accepted_cuts(costs.as_bytes(), opens), [0; 0]);
}

#[test]
fn a_cut_is_named_with_its_file_and_line() {
    let bench = sampled();
    for bytes in [2, 4, 5, 30] {
        for command in ["estimate speedup cut.csv", "simstrata join cut.csv", "simstrata reproduce cut.csv"] {
            let script = format!("head -c -{bytes} units.csv > cut.csv; {command}");
            bench.says(&script, 2, &["cut.csv", "line 13", "cut off"]);
        }
    }
    bench.says("head -n 9 units.csv | estimate speedup", 0, &["only the first 2 of the 3 machines"]);
    bench.says("gzip < units.csv | head -c -9 | estimate speedup", 2, &["gzip data is cut off"]);
}

#[test]
fn an_older_table_that_is_cut_in_its_clock_is_refused_where_other_rows_show_it() {
    let bench = Workbench::new();
    let header =
        "trace,trace_id,trace_instructions,start,instructions,stratum,weight,config,config_id,run,cycles";
    let table = format!("{header},clock_mhz\nt,i,9,0,9,0,9,a,a,0,30,1000\nt,i,9,0,9,0,9,b,b,0,20,1000\n");
    bench.write("old.csv", table);
    let speedup = &bench.json("head -c -1 old.csv | estimate speedup --json")[0];
    assert_near(speedup["estimate"].as_f64().unwrap(), 1.5, 1e-12);
    assert_eq!(speedup["exact"], true);
    bench.says("head -c -2 old.csv | estimate speedup", 2, &["line 3", "`100`", "cut off"]);
}

#[test]
fn no_order_of_the_rows_changes_the_baseline_or_the_answer() {
    let bench = sampled();
    bench.out(&format!("ooo-replay t.strz {MACHINES} --by-function > functions.csv"));
    let orders = [
        "(sed -u 1q; sort)",
        "(sed -u 1q; tac)",
        "(sed -u 1q; sort -t, -k11,11n)",
        "(sed -u 1q; shuf --random-source t.strz)",
        "sort",
    ];
    assert_eq!(bench.json("estimate speedup --json units.csv")[0]["baseline"], "8-way");
    for command in ["speedup --json", "suite --json", "sample-size --error 1% --json", "report"] {
        let expected = bench.out(&format!("estimate {command} < units.csv"));
        for order in orders {
            assert!(
                bench.out(&format!("{order} < units.csv | estimate {command}")) == expected,
                "{order} {command}"
            );
        }
    }
    let first =
        |order: &str| bench.json(&format!("{order} < functions.csv | estimate functions --json"))[0].take();
    assert_eq!(first("(sed -u 1q; sort)")["baseline"], "8-way");
    assert_eq!(first("(sed -u 1q; tac)")["config"], first("cat")["config"]);
}

#[test]
fn joined_commands_keep_their_baseline_and_merged_ones_are_warned_of() {
    let bench = sampled();
    bench.out("ooo-replay t.strz -c 8-way > a.csv; ooo-replay t.strz -c 16-way > b.csv");
    let ran = bench.run("simstrata join a.csv b.csv | (sed -u 1q; sort) | estimate speedup");
    assert!(ran.out.contains("16-way is") && ran.err.is_empty(), "{}{}", ran.out, ran.err);
    assert_eq!(bench.run("cat a.csv b.csv | estimate speedup").err, "");
    bench.out("cat a.csv <(tail -n +2 b.csv) | (sed -u 1q; sort) > merged.csv");
    bench.says("estimate speedup merged.csv", 0, &["`16-way` is the baseline only because", "--baseline"]);
    assert_eq!(bench.run("estimate speedup merged.csv --baseline 8-way; estimate cpi merged.csv").err, "");
}

#[test]
fn a_filtered_table_and_one_that_another_program_saved_still_open() {
    let bench = sampled();
    let answer = |edit: &str| bench.json(&format!("cat units.csv | {edit} | estimate speedup --json"));
    let expected = answer("cat");
    assert_eq!(answer("grep -v 4-way")[0]["estimate"], expected[1]["estimate"]);
    assert_eq!(answer("grep -v 16-way")[0]["estimate"], expected[0]["estimate"]);
    assert_eq!(answer("grep -v ,8-way,")[0]["baseline"], "4-way+core.clock_mhz=2500");
    let pandas =
        |code: &str| format!("python3 -c 'import sys, pandas as pd; t = pd.read_csv(sys.stdin); {code}'");
    let edits = [
        r"sed 's/$/\r/' | head -c -2 | iconv -t utf-16".to_owned(),
        r"sed '1s/^/\xef\xbb\xbf/; s/,/;/g; s/\([0-9]\)\.\([0-9]\)/\1,\2/g'".to_owned(),
        r#"sed 's/[^,]*/"&"/g'"#.to_owned(),
        "sed '1s/$/,note/; 2,$s/$/,/' | head -c -1".to_owned(),
        "gzip".to_owned(),
        pandas(r#"t.sort_values("cycles").to_csv(sys.stdout)"#),
        pandas(r#"t[sorted(t)].to_csv(sys.stdout, index=False, sep=";", decimal=",", na_rep="NA")"#),
        pandas(r#"t.dropna(axis=1).astype({"seed": float, "config_position": float}).to_csv(sys.stdout)"#),
    ];
    for edit in edits {
        assert_eq!(answer(&edit), expected, "{edit}");
    }
}

#[test]
fn older_rows_open_beside_newer_ones_and_keep_a_users_own_columns() {
    let bench = sampled();
    let old = data("released/champsim.csv");
    bench.out(&format!("cp '{}' old.csv", old.display()));
    let apart = bench.json("estimate cpi --json old.csv units.csv");
    assert_eq!([&apart[0]["exact"], &apart[2]["exact"]], [true, false]);
    assert_eq!(bench.json("simstrata join old.csv units.csv | estimate cpi --json"), apart);
    let own = bench.json("sed '1s/$/,seed,warming/; 2,$s/$/,4,long/' old.csv | estimate rate seed --json");
    // A user's number is a counter. There are three rows, and the rate is for a thousand instructions.
    assert_near(own[0]["estimate"].as_f64().unwrap(), 3.0 * 4.0 / 1_047.006, 1e-12);
}

#[test]
fn a_packed_plan_reads_like_a_plain_one() {
    let bench = sampled();
    bench.out("ooo-replay t.strz --sample 5 --unit 1k --print-plan > plan.csv; gzip -k plan.csv");
    assert_eq!(
        bench.out("ooo-replay t.strz --plan plan.csv.gz"),
        bench.out("ooo-replay t.strz --plan - < plan.csv")
    );
    bench.out("eio-replay slice t.strz --plan plan.csv.gz -o parts; eio-replay export t.strz --to text --plan plan.csv.gz -o w.txt");
    let of_slice = |pack| bench.out(&format!("{pack} < parts/3.csv | ooo-replay parts/3.strz --plan -"));
    assert_eq!(of_slice("gzip"), of_slice("cat"));
    bench.says("head -c -9 plan.csv.gz | ooo-replay t.strz --plan -", 2, &["gzip data is cut off"]);
    bench.says(r"printf '\xfd7zXZ\0' | ooo-replay t.strz --plan -", 2, &["not with gzip"]);
}

#[test]
fn three_digits_after_a_mark_are_read_as_the_tables_other_numbers_are() {
    let bench = Workbench::new();
    let script = |old: &str, new: &str| {
        format!(r"printf 'benchmark;config;ipc\nxz;old;{old}\nxz;new;{new}\n' | estimate speedup --json")
    };
    let cases = [
        ("0.625", "1.375", 2.2),
        ("1.375", "0.55", 0.4),
        ("1,500", "2,250", 1.5),
        ("0,5", "1,250", 2.5),
        ("1.000.000", "2.000", 0.002),
        ("1,000.5", "2,001", 2.0),
    ];
    for (old, new, speedup) in cases {
        assert_near(bench.json(&script(old, new))[0]["estimate"].as_f64().unwrap(), speedup, 1e-12);
    }
    for (old, new) in [("1.500", "2.250"), ("0,5", "1.250")] {
        bench.says(&script(old, new), 2, &["`ipc`", "decimals or thousands"]);
    }
}

/// `thousandths` with this decimal `mark`, and with `spacer` between the thousands of its whole part.
fn written(thousandths: u64, mark: &str, spacer: &str) -> String {
    let digits: Vec<char> = (thousandths / 1000).to_string().chars().collect();
    let groups: Vec<String> = digits.rchunks(3).rev().map(String::from_iter).collect();
    format!("{}{mark}{:03}", groups.join(spacer), thousandths % 1000)
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_number_in_any_countrys_notation_is_itself_or_is_refused(
        values in prop::collection::vec((1..10u32).prop_flat_map(|digits| 1..10u64.pow(digits)), 1..5),
        (mark, spacer) in prop::sample::select(vec![(".", ""), (",", ""), (".", ","), (",", "."), (",", " "), (".", "'")]),
    ) {
        let mut table = "trace;trace_id;trace_instructions;start;instructions;stratum;weight;config;config_id;run;cycles\n".to_owned();
        for (place, &value) in values.iter().enumerate() {
            table += &format!("t;i;9;0;9;0;9;c{place};c{place};0;{}\n", written(value, mark, spacer));
        }
        let mut units = Units::default();
        if units.read(table.as_bytes()).is_ok() {
            let found: Vec<f64> = units.finish().unwrap().iter().map(|series| series.cycles[0]).collect();
            prop_assert_eq!(found, values.iter().map(|&value| value as f64 / 1000.0).collect::<Vec<_>>());
        } else {
            // A number below 1 starts with a zero, which settles the mark.
            prop_assert!(mark == "." && values.iter().all(|&value| value >= 1000), "{}", table);
        }
    }
}
