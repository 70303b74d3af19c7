//! `bbv-extract` and `rdd-extract`.

use std::collections::BTreeMap;

use super::vectors;
use crate::workbench::{Workbench, number};

#[test]
fn block_vectors_count_instructions_and_split_a_block_at_the_boundary() {
    let bench = Workbench::new();
    // A first block of 4 instructions, 99 more rounds of 3, and the 3 of the exit.
    bench.record_assembly("t", "mov ecx, 100; 1: nop; dec ecx; jnz 1b");
    let found = vectors(&bench.out("bbv-extract t.strz --interval 200 --map map.csv"));
    let sorted = |vector: &BTreeMap<u64, u64>| {
        let mut counts: Vec<u64> = vector.values().copied().collect();
        counts.sort_unstable();
        counts
    };
    assert_eq!(found.iter().map(sorted).collect::<Vec<_>>(), [[4, 196], [3, 101]]);
    let map = bench.rows("cat map.csv");
    let loop_row = map.iter().find(|row| found[0].get(&(number(row, "dimension") as u64)) == Some(&196));
    assert_eq!(loop_row.map(|row| &*row["address"]), Some("0x401005"));
}

#[test]
fn vectors_are_the_same_on_any_jobs_chunks_and_from_a_pipe() {
    let bench = Workbench::with_trace();
    for tool in ["bbv-extract", "rdd-extract --line 16,64", "rdd-extract --feature stack"] {
        let expected = bench.out(&format!("{tool} t.strz --interval 33333 -j1"));
        assert_eq!(vectors(&expected).len(), 32);
        let piped = format!("eio-replay slice t.strz --chunk 7777 | {tool} --interval 33333 -j3");
        assert_eq!(bench.out(&piped), expected, "{tool}");
    }
    let lengths = vectors(&bench.out("bbv-extract t.strz --interval 500k"));
    let lengths: Vec<u64> = lengths.iter().map(|vector| vector.values().sum()).collect();
    assert_eq!(lengths, [500_000, 500_000, 47_006]);
}

fn loads(addresses: &[u64]) -> Workbench {
    let bench = Workbench::new();
    let line = |(number, address)| format!("{} load={address}/1\n", 4096 + 4 * number);
    bench.write("t.txt", addresses.iter().enumerate().map(line).collect::<String>());
    bench.out("tracegen import t.txt -o t.strz");
    bench
}

#[test]
fn the_papers_reuse_distances_fall_in_its_bins() {
    let bench = loads(&[
        0x2004, 0x2022, 0x300c, 0x2108, 0x3204, 0x200a, 0x2048, 0x3108, 0x3002, 0x320c, 0x2040, 0x202f,
    ]);
    assert_eq!(vectors(&bench.out("rdd-extract t.strz --line 16")), [BTreeMap::from([(2, 4), (3, 1)])]);
}

#[test]
fn a_cyclic_walk_misses_until_the_cache_holds_all_of_it() {
    let bench = loads(&(0..120).map(|access| 1 << 20 | ((access % 12) * 64)).collect::<Vec<_>>());
    let curve = bench.rows("rdd-extract t.strz --miss-curve");
    assert!(curve.iter().any(|row| row["lines"] == "12"));
    for row in curve {
        assert_eq!(number(&row, "misses"), if number(&row, "lines") < 12.0 { 120.0 } else { 12.0 });
    }
    let working_set = vectors(&bench.out("rdd-extract t.strz --feature working-set --interval 100"));
    assert_eq!(working_set, [BTreeMap::from([(1, 12)]), BTreeMap::from([(1, 12)])]);
}

#[test]
fn every_feature_can_be_clustered() {
    let bench = Workbench::with_trace();
    let features = "reuse stack rdi local-stride local-stride-pc global-stride global-stride-pc working-set \
                    working-set-bits access-frequency";
    for feature in features.split(' ') {
        let plan =
            bench.rows(&format!("rdd-extract t.strz --interval 50k --feature {feature} | cluster -k 3"));
        assert_eq!(plan.iter().map(|row| number(row, "weight")).sum::<f64>(), 1_047_006.0, "{feature}");
    }
}
