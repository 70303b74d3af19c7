//! BT9, the form of CBP 2016.

use serde_json::json;

use crate::workbench::{Workbench, number};

/// Two instructions, then a loop of `turns` with a call in it, and one more instruction.
fn trace(turns: usize) -> String {
    format!(
        "BT9_SPA_TRACE_FORMAT\nmd5_checksum:\ntotal_instruction_count:   {}   # Instruction count\n\
         BT9_NODES\n#NODE id virtual_address physical_address opcode size\n\
         NODE 0 0 - 0 0\n\
         NODE 1 0x1008 - 0x94000010 4 class: CALL+DIR+UCD behavior: AT+DIR # mnemonic: \"bl #0x40\"\n\
         NODE 2 0x2007 - 0xc3 1 class: RET+IND+UCD\n\
         NODE 3 0x1010 - 0x54ffff81 4 class: JMP+DIR+CND taken_cnt: 1\n\
         NODE 4 0xffffffffffffffff - 0 0\n\
         BT9_EDGES\n\
         EDGE 0 0 1 N 0 - 2 traverse_cnt: 1\nEDGE 1 1 2 T 0x2000 - 2\nEDGE 2 2 3 T 0x100c - 1\n\
         EDGE 3 3 1 T 0x1008 - 0\nEDGE 4 3 4 N 0x1008 - 1\n\
         BT9_EDGE_SEQUENCE\n0\n{}1\n2\n4\nEOF\n",
        3 + 6 * turns,
        "1\n2\n3\n".repeat(turns - 1)
    )
}

#[test]
fn a_walk_through_the_graph_gives_its_branches_and_the_instructions_between() {
    let bench = Workbench::new();
    bench.write("SHORT-1.bt9.trace", trace(100));
    let said = bench.run("gzip SHORT-1.bt9.trace; tracegen import SHORT-1.bt9.trace.gz -o t.strz").err;
    assert!(said.lines().count() == 2 && said.contains("lacks dependences and loads and stores"), "{said}");
    let info = bench.info("t.strz");
    assert_eq!(
        json!([info["name"], info["instructions"], info["branches"], info["conditional_branches"]]),
        json!(["SHORT-1", 603, 300, 100])
    );
    let addresses =
        bench.out("eio-replay export t.strz --to text --limit 9 | grep -o '^0x[0-9a-f]*' | xargs");
    assert_eq!(addresses, "0x1000 0x1004 0x1008 0x2000 0x2004 0x2007 0x100c 0x1010 0x1008\n");
    // Only the first turn and the last can surprise a predictor with a return stack.
    assert!((1.0..=4.0).contains(&number(&bench.rows("ooo-replay t.strz")[0], "mispredicts")));
    bench.out("tracegen import SHORT-1.bt9.trace.gz --skip 1 --limit 3 -o part.strz");
    assert_eq!(bench.info("part.strz")["instructions"], 3);
}

#[test]
fn a_cut_or_damaged_graph_is_refused_at_its_line() {
    let bench = Workbench::new();
    bench.write("t.bt9", trace(3));
    for (edit, status, words) in [
        ("head -n 21", 2, &["line 21", "cut off"][..]),
        ("head -n 12", 2, &["cut off before its `BT9_EDGE_SEQUENCE`"]),
        ("sed 's/^4$/5/'", 2, &["line 27", "`5` is not the number of an edge"]),
        ("sed 's/EDGE 2 2 3/EDGE 2 2 9/'", 2, &["line 14", "no node 9"]),
        ("sed 's/NODE 2/NODE 1/'", 2, &["line 8", "twice"]),
        ("sed 's/RET+IND+UCD/RET/'", 2, &["line 8", "`RET`"]),
        ("sed 's/0x2000 - 2/0x2000 - 9999999999/'", 2, &["line 13", "limit"]),
        ("sed 's/  21  / 50 /'", 0, &["header counts 50 instructions, and its edges 21"]),
        ("grep -v -e EOF -e total", 0, &["may be cut off"]),
    ] {
        bench.says(&format!("{edit} t.bt9 | tracegen import -o t.strz"), status, words);
    }
    // The header's count shows that this one is whole.
    assert!(!bench.run("grep -v EOF t.bt9 | tracegen import -o t.strz").err.contains("cut off"));
}
