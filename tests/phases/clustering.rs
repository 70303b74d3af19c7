//! What `cluster` finds.

use simstrata_stats::Random;

use super::{labels, partition};
use crate::workbench::{Workbench, assert_near, number, scipy};

/// Runs of five phases of unequal length. Each has blocks of its own, a little noise, and one block in common.
fn planted(bench: &Workbench) -> Vec<u64> {
    let phases: Vec<u64> =
        (0..300).map(|interval| [0, 1, 0, 2, 3, 3, 0, 4, 1, 0][interval / 10 % 10]).collect();
    let vector = |(phase, interval): (&u64, u64)| {
        let noise = interval * 7919 % 23;
        format!("T:1:200 :{}:{} :{}:{}\n", 10 + 2 * phase, 400 + noise, 11 + 2 * phase, 400 - noise)
    };
    bench.write("planted.bb", phases.iter().zip(0..).map(vector).collect::<String>());
    phases
}

#[test]
fn planted_phases_are_recovered_by_every_algorithm_and_distance() {
    let bench = Workbench::new();
    let phases = partition(&planted(&bench));
    for algorithm in ["kmeans", "clarans", "hierarchical"] {
        for distance in ["euclidean", "manhattan", "cosine"] {
            let flags = format!("planted.bb -k 5 --algorithm {algorithm} --distance {distance}");
            assert_eq!(partition(&labels(&bench, &flags)), phases, "{flags}");
        }
    }
    assert_eq!(partition(&labels(&bench, "planted.bb --method simpoint --max-k 8")), phases);
    let mut weights: Vec<f64> =
        bench.rows("cluster planted.bb -k 5").iter().map(|row| number(row, "weight")).collect();
    weights.sort_by(f64::total_cmp);
    assert_eq!(weights, [30e3, 30e3, 60e3, 60e3, 120e3]);
    // The last phase first appears at interval 70.
    assert!(
        bench.rows("cluster planted.bb -k 5 --pick early").iter().all(|row| number(row, "start") <= 70e3)
    );
}

/// Equally long phases that share no block, so few and so noisy that 30 clusters score no better than one.
fn short_run(bench: &Workbench, phases: usize, intervals: usize) -> Vec<usize> {
    let (mut random, truth) = (Random::new(7), (0..intervals).map(|interval| interval * phases / intervals));
    let vector = |phase: usize| {
        let entries = (1..=12).map(|block| format!(":{}:{} ", 12 * phase + block, 100 + random.below(900)));
        format!("T{}\n", entries.collect::<String>())
    };
    bench.write("short.bb", truth.clone().map(vector).collect::<String>());
    truth.collect()
}

#[test]
fn the_search_finds_the_phases_of_a_short_run_by_every_method() {
    let bench = Workbench::new();
    for (phases, intervals) in [(1, 24), (2, 20), (2, 60), (3, 31), (4, 24), (4, 40), (5, 45)] {
        let truth = short_run(&bench, phases, intervals);
        for flags in [
            "",
            "-k 1:30",
            "--max-k 100",
            "--samples 30",
            "--algorithm hierarchical",
            "--distance manhattan",
            "--method simpoint",
            "--method simpoint -k 1:60",
            "--method early-simpoint",
            "--method clarans",
            "--method lafage-seznec",
            "--method stratified",
            "-maxK 30 -loadFVFile",
        ] {
            let found = partition(&labels(&bench, &format!("{flags} short.bb")));
            assert_eq!(found, truth, "{phases} phases in {intervals} intervals, with {flags}");
        }
    }
}

#[test]
fn a_phase_for_each_interval_is_chosen_only_if_nothing_else_is_asked_for() {
    let bench = Workbench::new();
    short_run(&bench, 3, 12);
    let phases = |ks: &str| bench.rows(&format!("cluster short.bb -k {ks}")).len();
    assert_eq!([phases("12,3"), phases("12"), phases("12:20")], [3, 12, 12]);
}

#[test]
fn the_last_of_a_repeated_flag_counts() {
    let bench = Workbench::new();
    short_run(&bench, 4, 40);
    assert_eq!(bench.rows("cluster short.bb -maxK 30 --max-k 2 --seed 1 --seed 2").len(), 2);
    assert_eq!(bench.rows("cluster short.bb -k 7 -k search -maxK 2 -maxK 30").len(), 4);
    bench.out(
        "cluster -loadFVFile none.bb -loadFVFile short.bb -k 2 -saveSimpoints first -saveSimpoints last",
    );
    assert_eq!(bench.files(), ["last", "short.bb"]);
}

#[test]
fn k_means_silhouettes_and_linkages_agree_with_scikit_learn_and_scipy() {
    let (bench, expected) = (Workbench::new(), scipy("phases"));
    let list = |value: &serde_json::Value| serde_json::from_value::<Vec<u64>>(value.clone()).unwrap();
    let vector = |point| {
        let entries = (1..).zip(list(point)).map(|(dimension, count)| format!(":{dimension}:{count} "));
        format!("T{}\n", entries.collect::<String>())
    };
    bench.write("v.bb", expected["points"].as_array().unwrap().iter().map(vector).collect::<String>());
    let flags = "v.bb --normalise sum --dimensions all";
    let found = bench.json(&format!("cluster {flags} -k 4 --starts 20 --json"));
    for key in ["sum_of_squares", "silhouette"] {
        assert_near(found[key].as_f64().unwrap(), expected[key].as_f64().unwrap(), 1e-5);
    }
    let groups = |more: &str| partition(&labels(&bench, &format!("{flags} {more}")));
    assert_eq!(groups("-k 4 --starts 20"), partition(&list(&expected["labels"])));
    for (linkage, labels) in expected["linkages"].as_object().unwrap() {
        let found = groups(&format!("-k 5 --algorithm hierarchical --linkage {linkage}"));
        assert_eq!(found, partition(&list(labels)), "{linkage}");
    }
}

#[test]
fn a_sample_has_an_interval_that_holds_the_full_run_and_points_say_why_they_have_none() {
    let bench = Workbench::with_trace();
    let cpi = |plan: &str| format!("cluster t.bb {plan} | ooo-replay t.strz --plan - | estimate cpi --json");
    bench.out("bbv-extract t.strz --interval 5k > t.bb");
    let truth = bench.json("ooo-replay t.strz | estimate cpi --json")[0]["estimate"].as_f64().unwrap();
    let sample = &bench.json(&cpi("--samples 60"))[0];
    assert!((sample["low"].as_f64().unwrap()..sample["high"].as_f64().unwrap()).contains(&truth), "{sample}");
    assert!(bench.json(&cpi("-k 4"))[0]["low"].is_null());
    bench.says(&cpi("-k 4"), 0, &["one window", "no interval"]);
    assert_eq!(bench.out("cluster t.bb --samples 60 -j1"), bench.out("cluster --samples 60 -j3 < t.bb"));
    assert_ne!(bench.out("cluster t.bb --samples 60"), bench.out("cluster t.bb --samples 60 --seed 2"));
}

#[test]
fn the_papers_measures_follow_from_their_definitions() {
    let bench = Workbench::new();
    bench.write("v.bb", "T:1:10\nT:1:10\nT:1:10\nT:2:10\nT:2:10\nT:2:10\n");
    let row = |(interval, cycles)| format!("v,unknown,60,{},10,0,10,a,a,0,{cycles}\n", 10 * interval);
    let rows: String = [10, 20, 60, 70, 80, 90].into_iter().enumerate().map(row).collect();
    let header =
        "trace,trace_id,trace_instructions,start,instructions,stratum,weight,config,config_id,run,cycles";
    bench.write("units.csv", format!("{header}\n{rows}"));
    let found = bench.json("cluster v.bb -k 2 --cycles units.csv --json");
    // The CPIs' squared deviations add up to 14 and 2 within the phases, and to 53.5 in all.
    assert_near(found["cpi"][0]["ns"].as_f64().unwrap(), (16.0f64 / 53.5).sqrt(), 1e-9);
    // The middle intervals give (2 + 8) / 2, and the truth is 5.5.
    assert_near(found["cpi"][0]["re"].as_f64().unwrap(), 0.5 / 5.5, 1e-9);
    assert_eq!(found["ad"], 0.0);
}

#[test]
fn each_published_method_runs_by_name() {
    let bench = Workbench::with_trace();
    bench.out(
        "bbv-extract t.strz --interval 10k > t.bb; rdd-extract t.strz --interval 10k --feature rdi > t.rdi
         rdd-extract t.strz --interval 10k > t.rdd; ooo-replay t.strz --unit 10k > units.csv",
    );
    for flags in [
        "t.bb --method simpoint",
        "t.bb --method early-simpoint",
        "t.bb --method variance-simpoint --cycles units.csv",
        "t.bb --method single-point",
        "t.bb --method clarans",
        "--method speclite --counters units.csv",
        "t.rdi --method lafage-seznec",
        "t.bb --method stratified",
        "t.bb --method random",
        "t.bb t.rdd --mix 2,1",
    ] {
        let plan = bench.rows(&format!("cluster {flags} | ooo-replay t.strz --plan -"));
        assert_near(plan.iter().map(|row| number(row, "weight")).sum(), 1_047_006.0, 1e-12);
    }
    bench.says("cluster t.bb --method lafage-seznec", 2, &["--feature rdi"]);
    bench.says("rdd-extract t.strz --interval 20k | cluster t.bb -", 2, &["10,000 and 20,000"]);
}

#[test]
fn a_phase_is_described_by_its_hottest_function_and_its_place() {
    let bench = Workbench::new();
    let function = |name| {
        format!(
            "__attribute__((noinline)) void {name}(long n) {{ while (n--) __asm__ volatile(\"nop # {name}\"); }}\n"
        )
    };
    bench.compile(
        "t",
        &(function("early") + &function("late") + "int main(void) { early(3000000); late(1000000); }"),
    );
    bench.out("tracegen record ./t | bbv-extract --interval 500k > t.bb");
    let found = bench.json("cluster t.bb -k 2 --json");
    assert_eq!([0, 1].map(|phase| &found["phases"][phase]["functions"][0]["name"]), ["early", "late"]);
    assert_near(found["phases"][0]["weight"].as_f64().unwrap(), 0.75, 0.04);
    let text = bench.out("cluster t.bb -k 2 --describe");
    assert!(text.contains(&format!("{}B", "A".repeat(57))) && text.contains("early 9"), "{text}");
}

#[test]
fn degenerate_inputs_end_in_a_result_or_a_message() {
    let bench = Workbench::new();
    bench.says("echo T:1:5 | cluster", 0, &["only one interval"]);
    assert_eq!(bench.rows("yes T:1:5 | head -n 50 > same.bb || true; cluster same.bb").len(), 1);
    bench.says("cluster same.bb -k 100", 0, &["100 phases were asked for", "only 1 distinct"]);
    bench.says("cluster same.bb --samples 80", 0, &["only 50 intervals"]);
    bench.write("gap.bb", "T:1:5\nT\nT:2:5\n");
    bench.says("cluster gap.bb", 2, &["gap.bb", "vector 2 is empty", "--interval"]);
    assert_eq!(bench.rows("cluster gap.bb --interval 5 -k 3").len(), 3);
    bench.says("cluster < /dev/null", 2, &["standard input"]);
    let million = "seq 1000000 | awk '{ print \"T:\" $1 % 4 + 1 \":9\" }' | cluster --max-k 6";
    assert_eq!(bench.rows(million).iter().map(|row| number(row, "weight")).collect::<Vec<_>>(), [2.25e6; 4]);
}
