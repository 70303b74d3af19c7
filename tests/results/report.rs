//! `estimate report`.

use crate::workbench::Workbench;

/// Sampled and cut runs of three traces, of which two have names that a page or a spreadsheet might act on.
fn results() -> Workbench {
    let bench = Workbench::with_trace();
    bench.out(
        r#"skip=0
           for name in '<script>alert(1)</script>' '=1+1' 'a_b&c'; do
               skip=$((skip + 100000))
               eio-replay slice t.strz --skip $skip --name "$name" | ooo-replay --set core.window=16,64,128 --unit 5k
           done > units.csv"#,
    );
    bench
}

#[test]
fn the_page_opens_in_a_browser_with_no_error_and_no_request_and_names_stay_text() {
    let bench = results();
    let ran = bench.run(
        r#"estimate report units.csv -o report.html
           [ "$(id -u)" != 0 ] || as_root=--no-sandbox
           HOME=$PWD chromium $as_root --headless --disable-gpu --disable-quic --no-first-run --disable-sync \
               --disable-background-networking --disable-component-update --host-resolver-rules='MAP * ~NOTFOUND' \
               --user-data-dir=profile --enable-logging=stderr --log-net-log=net.json --dump-dom "file://$PWD/report.html""#,
    );
    assert_eq!(ran.status, 0, "{}", ran.err);
    // A script or a load that the page's policy stops would be told on the console.
    assert!(!ran.err.contains("CONSOLE"), "{}", ran.err);
    assert!(!String::from_utf8_lossy(&bench.read("net.json")).contains(r#""initiator":"null""#));
    assert!(ran.out.contains("&lt;script&gt;alert(1)") && !ran.out.contains("<script"));
    assert!(ran.out.matches("<svg").count() >= 8 && ran.out.contains("geometric mean of 3 programs"));
    let id = bench.info("<(eio-replay slice t.strz --skip 100k)")["id"].take();
    assert!(ran.out.contains(id.as_str().unwrap()) && ran.out.contains("simstrata reproduce"));
}

#[test]
fn each_chart_and_table_can_be_written_alone() {
    let bench = results();
    let parts = bench.out("estimate report units.csv --list");
    for name in
        ["speedups", "stacks", "sweep:core.window", "time:=1+1", "autocorrelation:=1+1", "bootstrap", "qq"]
    {
        assert!(parts.contains(&format!("chart {name}\n")), "{name} is not in\n{parts}");
        let svg = bench.out(&format!("estimate report units.csv --chart '{name}'"));
        assert!(svg.starts_with("<svg") && !svg.contains("<script") && !svg.contains("NaN"), "{name}");
    }
    let table = |form: &str| bench.out(&format!("estimate report units.csv --table speedups {form}"));
    assert!(table("--csv").contains("\n'=1+1,"));
    assert!(table("--latex").contains(r"a\_b\&c"));
    assert!(table("--markdown").contains(r"\<script\>"), "{}", table("--markdown"));
    bench.says("estimate report units.csv --chart pie", 2, &["no chart `pie`", "speedups"]);
    assert_eq!(bench.out("estimate report units.csv"), bench.out("estimate report < units.csv"));
}

#[test]
fn phases_windows_runs_and_functions_get_their_parts() {
    let bench = Workbench::with_trace();
    bench.out(
        "ooo-replay t.strz --unit 10k > units.csv; ooo-replay t.strz --by-function > costs.csv
         bbv-extract t.strz --interval 10k | cluster -k 4 --labels labels > plan.csv",
    );
    let circles = |flags: &str| {
        bench.out(&format!("estimate report units.csv --chart time {flags}")).matches("<circle").count()
    };
    assert!(circles("--plan plan.csv --labels labels") >= circles("") + 4);
    assert!(bench.out("estimate report units.csv costs.csv --list").contains("table functions"));
    let runs = bench.out("ooo-replay t.strz -c e10000 -c e10000+l2.ways=1 --runs 3 | estimate report --list");
    assert!(runs.contains("chart runs:") && runs.contains("table compare"), "{runs}");
}
