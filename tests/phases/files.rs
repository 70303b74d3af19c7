//! Other tools' vectors and points, SimPoint's flags, and slices.

use super::vectors;
use crate::workbench::{Workbench, assert_near, data, number};

const PLAIN: &str = "T:1:90 :2:10\nT:1:90 :2:10\nT:1:90 :2:10\nT:3:100\n";

#[test]
fn vectors_read_alike_from_every_writer_and_however_they_were_saved() {
    let bench = Workbench::new();
    let plan = |name: &str, content: &[u8]| {
        bench.write(name, content);
        bench.out(&format!("cluster -k 2 < {name}"))
    };
    let expected = plan("plain", PLAIN.as_bytes());
    let valgrind = PLAIN.replace(' ', "   ") + "\n\n# Thread 1\n#   Total instructions: 410\n";
    let pinpoints =
        format!("I: 0\nP: 0\nC: sum:dummy Command:./a\n{PLAIN}Dynamic instruction count 400\nEnd of bb\n");
    let windows = format!("\u{feff}{}", PLAIN.replace('\n', "\r\n"));
    let wide: Vec<u8> = windows.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for content in [valgrind.as_bytes(), pinpoints.as_bytes(), windows.as_bytes(), &wide] {
        assert_eq!(plan("variant", content), expected);
    }
    assert_eq!(bench.out("gzip < plain | cluster -k 2"), expected);
    bench.says("printf 'T:1:5\\nT:1:x\\n' | cluster", 2, &["line 2"]);
}

#[test]
fn exp_bbv_and_bbv_extract_count_the_same_loop() {
    let bench = Workbench::new();
    bench.record_assembly("t", "mov ecx, 100000; 1: nop; nop; dec ecx; jnz 1b");
    bench.out("valgrind -q --tool=exp-bbv --interval-size=100000 --bb-out-file=theirs.bb ./t");
    let hottest = |text: String| vectors(&text)[1].values().copied().max().unwrap() as f64;
    let ours = hottest(bench.out("bbv-extract t.strz --interval 100k"));
    assert_near(ours, hottest(bench.out("cat theirs.bb")), 1e-4);
    let plan = bench.rows("cluster theirs.bb --trace t.strz -k 1 | ooo-replay t.strz --plan -");
    assert_eq!(plan[0]["weight"], "400004");
}

#[test]
fn a_cut_off_file_of_ours_is_an_error() {
    let bench = Workbench::with_trace();
    bench.out("bbv-extract t.strz --interval 100k > t.bb");
    for cut in
        ["head -n -1 t.bb", "head -c -40 t.bb", "gzip < t.bb | head -c -20", "awk '!/^T/ || ++n != 3' t.bb"]
    {
        bench.says(&format!("{cut} > cut.bb; cluster cut.bb -o plan.csv"), 2, &["cut.bb", "cut off"]);
    }
    assert!(!bench.path("plan.csv").exists());
}

#[test]
fn simpoints_flags_write_its_files_and_those_make_a_plan_again() {
    let bench = Workbench::new();
    bench.write("v.bb", PLAIN);
    bench.out(
        "gzip -k v.bb; cluster -loadFVFile v.bb.gz -inputVectorsGzipped -maxK 3 -numInitSeeds 2 -seedkm 7 \
         -saveSimpoints points -saveSimpointWeights weights -saveLabels labels",
    );
    assert_eq!(
        bench.out("cat points weights; cut -d ' ' -f 1 labels"),
        "1 0\n3 1\n0.75 0\n0.25 1\n0\n0\n0\n1\n"
    );
    let import = "cluster v.bb --from-simpoints points --from-weights weights";
    assert_eq!(bench.out(import), bench.out("cluster v.bb -k 2"));
    bench.says(&format!("echo 0.75 0 > weights; {import}"), 2, &["weights", "cluster 1 has no weight"]);
}

#[test]
fn the_slices_of_a_plan_give_its_result() {
    let bench = Workbench::with_trace();
    bench.out("bbv-extract t.strz --interval 50k | cluster -k 4 > plan.csv; eio-replay slice t.strz --plan plan.csv -o parts");
    let sliced = bench
        .rows("for n in 0 1 2 3; do ooo-replay parts/$n.strz --plan parts/$n.csv; done | simstrata join");
    let whole = bench.rows("ooo-replay t.strz --plan plan.csv");
    assert_eq!(sliced.len(), 4);
    for (sliced, whole) in sliced.iter().zip(&whole) {
        assert_eq!([&sliced["start"], &sliced["weight"]], [&whole["start"], &whole["weight"]]);
        assert_near(number(sliced, "cycles"), number(whole, "cycles"), 0.001);
    }
    bench.says("eio-replay slice t.strz --plan plan.csv -o parts", 2, &["parts", "there already"]);
}

#[test]
fn stored_vectors_of_version_1_still_open() {
    let bench = Workbench::with_trace();
    let plan =
        bench.rows(&format!("cluster '{}' -k 2 | ooo-replay t.strz --plan -", data("v1.rdd").display()));
    assert_eq!(plan.iter().map(|row| number(row, "weight")).sum::<f64>(), 1_047_006.0);
}
