//! Several runs: `variability`, `compare`, `anova`, and what `cpi` and `speedup` make of them.

use serde_json::json;

use super::{assert_agrees, numbers, scipy};
use crate::workbench::{Workbench, assert_near};

const HEADER: &str = "trace,trace_id,trace_instructions,start,instructions,stratum,weight,config,config_id,run,cycles,\
                      threads,transactions,committed\n";

/// Rows of 200 transactions and 500,000 committed instructions. `starts` has each starting point's runs.
fn rows(config: &str, starts: &[Vec<f64>]) -> String {
    let weight = 1000 / starts.len();
    let length = if starts.len() == 1 { weight } else { weight / 4 };
    let mut text = String::new();
    for (point, runs) in starts.iter().enumerate() {
        for (run, cycles) in runs.iter().enumerate() {
            let start = point * weight;
            text += &format!(
                "db,id,1000,{start},{length},0,{weight},{config},{config},{run},{cycles},8,200,500000\n"
            );
        }
    }
    text
}

fn bench_with(a: &[Vec<f64>], b: &[Vec<f64>]) -> Workbench {
    let bench = Workbench::new();
    bench.write("runs.csv", format!("{HEADER}{}{}", rows("a", a), rows("b", b)));
    bench
}

#[test]
fn runs_from_one_starting_point_agree_with_scipy() {
    let expected = scipy("runs");
    let bench = bench_with(&[numbers(&expected["a"])], &[numbers(&expected["b"])]);
    for command in ["variability", "compare --significance 1%", "anova --by config", "cpi", "speedup"] {
        let found = bench.json(&format!("estimate {command} runs.csv --json"));
        assert_agrees(&found[0], &expected[command.split(' ').next().unwrap()]);
    }
    assert_eq!(bench.run("estimate speedup runs.csv").err, "");
    assert!(bench.out("estimate compare runs.csv").contains("% of single runs say otherwise."));
    bench.says("estimate anova runs.csv", 2, &["runs.csv", "only one starting point"]);
}

#[test]
fn runs_from_several_starting_points_agree_with_scipy() {
    let expected = scipy("starts");
    let starts = |name: &str| expected[name].as_array().unwrap().iter().map(numbers).collect::<Vec<_>>();
    let bench = bench_with(&starts("a"), &starts("b"));
    for command in ["anova", "compare", "speedup"] {
        assert_agrees(&bench.json(&format!("estimate {command} runs.csv --json"))[0], &expected[command]);
    }
    let rows = bench.rows("estimate variability runs.csv --csv");
    assert_eq!((rows.len(), &*rows[4]["start"], &*rows[4]["unit"]), (10, "800", "ns per transaction"));
}

#[test]
fn thousands_of_runs_agree_with_scipy() {
    for (count, expected) in scipy("many").as_object().unwrap() {
        let saw = |step: u32, teeth: u32| {
            [(0..count.parse().unwrap()).map(|run: u32| f64::from(1000 + run * step % teeth)).collect()]
        };
        let bench = bench_with(&saw(37, 101), &saw(41, 103));
        assert_agrees(&bench.json("estimate compare runs.csv --json")[0], &expected["compare"]);
        let found = &bench.json("estimate variability runs.csv --json")[0];
        let half_width = found["high"].as_f64().unwrap() - found["mean"].as_f64().unwrap();
        assert_near(half_width, expected["half_width"].as_f64().unwrap(), 1e-9);
    }
}

#[test]
fn nine_percent_of_variation_needs_the_papers_twenty_runs_for_an_error_of_four() {
    let bench = bench_with(&[vec![91.0, 100.0, 109.0]], &[vec![1.0, 2.0]]);
    let expected = json!({"variation": 0.09, "range": 0.18, "runs_needed": 20});
    assert_agrees(&bench.json("estimate variability runs.csv --error 4% --json")[0], &expected);
}

#[test]
fn one_run_of_several_threads_has_no_interval_and_says_so() {
    let bench = bench_with(&[vec![1000.0]], &[vec![900.0]]);
    for command in ["cpi", "speedup"] {
        bench.says(&format!("estimate {command} runs.csv"), 0, &["one run of several threads", "--runs"]);
        assert!(bench.json(&format!("estimate {command} runs.csv --json"))[0]["low"].is_null());
    }
    assert!(bench.out("estimate speedup runs.csv").contains("may be chance"));
    bench.says("estimate compare runs.csv", 2, &["`db` on `a` has only one run"]);
    bench.says("estimate variability runs.csv", 2, &["only one run"]);
    let ran = bench.run("sed 's/,8,200,/,1,200,/' runs.csv | estimate speedup");
    assert!(ran.err.is_empty() && ran.out.contains("exact"), "{}{}", ran.out, ran.err);
}

#[test]
fn runs_that_do_not_vary_get_a_result_that_says_so() {
    let bench = bench_with(&[vec![1000.1; 3]], &[vec![900.7; 3]]);
    assert_eq!(bench.json("estimate variability runs.csv --json")[0]["variation"], 0.0);
    assert!(bench.out("estimate compare runs.csv").contains("say nothing of chance"));
    bench.says("estimate speedup runs.csv", 0, &["all runs are the same"]);
    assert!(bench.out("sed 's/900.7/1000.1/' runs.csv | estimate compare").contains("have the same mean"));
}

#[test]
fn designs_are_compared_for_each_transaction_and_every_pair() {
    let bench = bench_with(&[vec![1000.0, 1200.0]], &[vec![1000.0, 1200.0]]);
    // In the same time, b finishes twice the transactions.
    bench.out("sed -i '/,b,b,/s/,200,/,400,/' runs.csv; grep ,a,a, runs.csv | sed 's/,a,a,/,c,c,/' > c; cat c >> runs.csv");
    assert_eq!(bench.json("estimate speedup runs.csv --json")[0]["estimate"], 2.0);
    let pairs = |flags: &str| -> Vec<String> {
        let rows = bench.rows(&format!("estimate compare runs.csv --csv {flags}"));
        rows.iter().map(|row| format!("{}{}", row["baseline"], row["config"])).collect()
    };
    assert_eq!(pairs(""), ["ab", "ac", "bc"]);
    assert_eq!(pairs("--baseline c"), ["ca", "cb"]);
    bench.says("sed '2s/,200,/,0,/' runs.csv | estimate compare", 2, &["transactions in some rows"]);
}
