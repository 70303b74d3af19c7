//! Input past a stated limit is refused, within 1 GiB of memory.

use crate::workbench::Workbench;

#[test]
fn what_is_past_a_limit_is_refused_within_a_gibibyte() {
    let bench = Workbench::with_trace();
    // Each of these inputs is endless, so a tool that reads on runs out of memory or of time.
    let endless_line = |start: &str| format!("<(printf '{start}'; yes 1 | tr -d '\\n')");
    for (command, word) in [
        (format!("tracegen import {} -o out", endless_line("0x10\\n")), "limit"),
        (format!("cluster {}", endless_line("T:1:")), "limit"),
        (format!("estimate cpi {}", endless_line("trace,cycles\\n")), "1 MiB"),
        (format!("estimate cpi {}", endless_line("sim: ** simulation statistics **\\n")), "limit"),
        (format!("tracegen synth {} -o out", endless_line("simstrata profile 1\\n")), "limit"),
        (format!("ooo-replay t.strz -c {}", endless_line("#")), "limit"),
        (
            format!(
                "ooo-replay t.strz --plan {}",
                endless_line("trace,trace_id,trace_instructions,start,instructions,stratum,weight\\n")
            ),
            "1 MiB",
        ),
        ("cluster <(yes T:1:1)".into(), "limit"),
        ("ooo-replay t.strz --set l2.size=1024GiB".into(), "l2.size"),
        ("ooo-replay t.strz --cores 65".into(), "64"),
        ("ooo-replay t.strz --runs 1G".into(), "--runs"),
        (
            "ooo-replay t.strz --set core.window=$(seq -s, 20 60) --set l2.latency=$(seq -s, 5 40)".into(),
            "limit",
        ),
        ("eio-replay slice t.strz --chunk 1G -o out".into(), "--chunk"),
    ] {
        bench.says(&format!("ulimit -d 1048576; {command}"), 2, &[word]);
    }
    assert_eq!(bench.files(), ["t.strz"]);
}
