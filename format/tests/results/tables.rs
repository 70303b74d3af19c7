//! Any CSV: which rows are runs, and which are no results at all.

use simstrata_format::results::Options;

use super::{assert_refused, assert_warns, for_counts, read, try_with};

fn traces(text: &str) -> Vec<String> {
    read(text).outcomes.into_iter().filter_map(|outcome| outcome.trace).collect()
}

#[test]
fn a_row_of_means_is_left_out_under_any_usual_name() {
    for_counts(|[a, b, c]| {
        let (mean, geometric) = ((a + b + c) / 3.0, (a * b * c).cbrt());
        for (name, value) in [
            ("GeoMean", geometric),
            ("geo. mean (int)", 1.0),
            ("Avg.", mean),
            ("int average", mean),
            ("TOTAL", a + b + c),
            ("sum", a + b + c),
        ] {
            let text = format!("benchmark,cycles\nx,{a}\ny,{b}\nz,{c}\n{name},{value:.0}\n");
            assert_eq!(traces(&text), ["x", "y", "z"]);
            assert_warns(&read(&text), name);
        }
    });
    assert_eq!(traces("trace,instructions,cycles\nx,1,2\nhmean,,\n"), ["x"]);
    assert_eq!(traces("trace,ipc\na,1\nb,3\nint avg,2\nc,5\nd,9\nfp avg,7\n"), ["a", "b", "c", "d"]);
}

#[test]
fn a_program_whose_name_sounds_like_a_mean_stays() {
    for name in ["kmeans", "k-means", "median", "mean", "moving_average", "sum"] {
        assert_eq!(traces(&format!("trace,ipc\nx,1.0\ny,1.2\n{name},0.3\n")), ["x", "y", name]);
    }
    assert_eq!(traces("trace,config,ipc\ngeomean,a,1\ngeomean,b,2\n").len(), 2);
}

#[test]
fn statistics_of_runs_and_of_points_are_left_out() {
    let runs = read("trace,run,seconds\nx,1,2\nx,2,4\nx,mean,3\nx,std dev,1.4\n");
    assert_eq!(runs.outcomes[0].column("seconds"), Some(&[2.0, 4.0][..]));
    assert_eq!(read("trace,point,weight,cpi\nx,1,0.5,2\nx,2,0.5,4\nx,weighted avg,1,3\n").outcomes.len(), 2);
}

#[test]
fn rows_that_something_tells_apart_are_not_runs() {
    assert_refused(
        "routine,config,ipc\nfft,a,1\nlu,a,2\n",
        &["`routine`", "--column trace=routine", "--dump runs"],
    );
    assert_refused("trace,predictor,ipc\nx,tage,1\nx,gshare,2\n", &["--column config=predictor"]);
    assert_refused("trace,config,l2_size,ipc\nx,a,300,1\nx,a,500,2\n", &["--column config=config+l2_size"]);
    assert_refused("trace,pf,seed,ipc\nx,0,1,1\nx,1,1,2\ny,0,1,3\ny,1,1,4\n", &["`pf`"]);
    assert_refused("trace,run,set,ipc\nx,1,ref,1\nx,2,train,2\n", &["`set`"]);
    assert_refused("workload,run,ipc\nint,gcc,1\nint,mcf,2\nfp,lbm,3\n", &["--column trace=workload+run"]);
    assert_refused("trace,instructions,cycles\nx,100,100\nx,900,100\n", &["from 100 to 900"]);
}

#[test]
fn repeated_runs_are_pooled_whatever_else_was_measured() {
    for_counts(|[a, b, c, d]| {
        for (heading, cells) in [
            ("run", ["1", "2"]),
            ("seed", ["7", "8"]),
            ("run", ["run_a", "run_b"]),
            ("host", ["n1", "n2"]),
            ("miss_rate", ["1.5%", "2%"]),
        ] {
            let [one, two] = cells;
            let text = format!(
                "trace,{heading},l2_misses,cycles\nx,{one},{a},{b}\nx,{two},{b},{c}\ny,{one},{c},{d}\ny,{two},{d},{a}\n"
            );
            assert_eq!(read(&text).outcomes[1].column("cycles"), Some(&[d, a][..]));
        }
    });
}

#[test]
fn the_user_can_join_columns_into_a_name_or_insist_on_runs() {
    let (text, mut options) = ("benchmark,input,ipc\ngcc,166,1\ngcc,200,2\n", Options::default());
    options.are_runs = true;
    assert_eq!(try_with(text, &options).unwrap().outcomes.len(), 1);
    options.columns.push(("trace".into(), "Benchmark+input".into()));
    assert_eq!(try_with(text, &options).unwrap().outcomes[1].trace.as_deref(), Some("gcc/200"));
}

#[test]
fn a_column_that_may_be_a_parameter_is_named_and_refused_if_the_results_are_far_apart() {
    for (heading, [one, two]) in [
        ("latency", ["100", "250"]),
        ("prefetch", ["0", "1"]),
        ("version", ["1.2.0", "1.3.0"]),
        ("load", ["10%", "90%"]),
        ("spec", ["401", "429"]),
        ("job", ["gcc", "mcf"]),
        ("sample", ["gcc", "mcf"]),
        ("host", ["skylake", "zen4"]),
        ("run", ["base", "new"]),
    ] {
        let table = |seconds: f64| format!("config,{heading},seconds\na,{one},2\na,{two},{seconds}\n");
        let remedy = format!("--column trace={heading} ");
        assert_refused(&table(3.0), &[&remedy, "--dump runs"]);
        assert_warns(&read(&table(2.02)), &remedy);
    }
    assert_warns(&read("trace,loads,seconds\nx,70,2\nx,72,3\ny,15,2\ny,18,3\n"), "`loads`");
    for (heading, [one, two]) in [("i", ["0", "1"]), ("", ["0", "1"]), ("energy", ["81.2345", "97.0012"])] {
        let results = read(&format!("{heading},seconds,loads\n{one},2,70\n{two},3,72\n"));
        assert_eq!(results.outcomes[0].column("seconds"), Some(&[2.0, 3.0][..]));
    }
}

#[test]
fn a_column_without_a_heading_goes_by_its_number() {
    let (text, mut options) = (",config,ipc\ngcc,a,1\nmcf,a,2\n", Options::default());
    assert_refused(text, &["--column trace=#1 "]);
    options.columns.push(("trace".into(), "#1".into()));
    assert_eq!(try_with(text, &options).unwrap().outcomes[1].trace.as_deref(), Some("mcf"));
}

#[test]
fn every_row_whose_status_says_that_it_died_is_named() {
    let text = "trace,status,seconds\nx,ok,9\ny,Timed out,3600\nz,CRASHED,0.1\n";
    assert_refused(text, &["`status` is `timed_out`", "line 3 (`y`), line 4 (`z`)"]);
}

#[test]
fn other_statistics_and_other_names_of_a_mean_are_no_programs() {
    // 2, 4 and 12 have a mean of 6 and a deviation of the root of 28.
    let table = |rows: &str| format!("trace,seconds\nx,2\ny,4\nz,12\n{rows}\n");
    for rows in
        ["AVG3,6", "GMEAN23,1", "Mittelwert,6", "平均,6", "Std. Dev.,5", "mean,6\nstd,5.29\nmin,2\nmax,12"]
    {
        assert_eq!(traces(&table(rows)), ["x", "y", "z"]);
    }
    assert_eq!(traces(&table("max,3\navg2,50\nmedian3,4")).len(), 6);
    assert_warns(&read(&table("SPECint,4.58")), "`SPECint` counts as a program");
    assert!(read(&table("w,5")).warnings.is_empty());
}
