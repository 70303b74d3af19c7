//! The fast cache against lists that follow each policy's definition.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::cache::{Cache, Line};
use crate::choice::{PrefetcherKind, Replacement};
use crate::config::key::memory::CacheKey;

#[derive(Clone, Copy)]
struct Way {
    line: u64,
    dirty: bool,
    /// When it was last used or filled, or its re-reference prediction.
    rank: usize,
}

/// Whether an access misses, and the dirty line that it pushes out.
fn plain_access(
    set: &mut Vec<Way>,
    ways: usize,
    policy: Replacement,
    (line, write): (u64, bool),
    now: usize,
) -> (bool, Option<u64>) {
    if let Some(way) = set.iter_mut().find(|way| way.line == line) {
        way.dirty |= write;
        way.rank = match policy {
            Replacement::Lru => now,
            Replacement::Srrip => 0,
            _ => way.rank,
        };
        return (false, None);
    }
    let new = Way { line, dirty: write, rank: if policy == Replacement::Srrip { 2 } else { now } };
    if set.len() < ways {
        set.push(new);
        return (true, None);
    }
    while policy == Replacement::Srrip && set.iter().all(|way| way.rank < 3) {
        set.iter_mut().for_each(|way| way.rank += 1);
    }
    let victim = if policy == Replacement::Srrip {
        set.iter_mut().find(|way| way.rank == 3)
    } else {
        set.iter_mut().min_by_key(|way| way.rank)
    };
    let old = std::mem::replace(victim.unwrap(), new);
    (true, old.dirty.then_some(old.line * 64))
}

fn cache(sets: u64, ways: u64, replacement: Replacement, seed: u64) -> Cache {
    Cache::of_lines(
        &CacheKey {
            size: sets * ways * 64,
            ways,
            line: 64,
            replacement,
            prefetcher: PrefetcherKind::None,
            prefetch_degree: 0,
            scatter_pages: false,
        },
        seed,
        true,
    )
}

fn fast_access(cache: &mut Cache, (line, write): (u64, bool)) -> (bool, Option<u64>) {
    let mut hinted = cache.hinted();
    if let Some(frame) = hinted.hit(Line(line)) {
        hinted.mark(frame, write);
        return (false, None);
    }
    drop(hinted);
    let lookup = cache.access(Line(line), write);
    (lookup.is_miss(), lookup.written_back())
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn each_policy_misses_and_writes_back_as_defined(sets in 1..6u64, ways in 1..6u64, accesses in vec((0..12u64, 0..3u64, any::<bool>()), 500)) {
        for policy in [Replacement::Lru, Replacement::Fifo, Replacement::Srrip] {
            let (mut fast, mut plain) = (cache(sets, ways, policy, 0), vec![Vec::new(); sets as usize]);
            for (now, &(low, high, write)) in accesses.iter().enumerate() {
                // Lines that differ only in their high bits share a hint.
                let access = (low | high << 20, write);
                let expected = plain_access(&mut plain[(access.0 % sets) as usize], ways as usize, policy, access, now);
                prop_assert_eq!(fast_access(&mut fast, access), expected);
            }
        }
    }
}

const POLICIES: [Replacement; 5] =
    [Replacement::Lru, Replacement::Fifo, Replacement::Random, Replacement::Srrip, Replacement::ReadLru];

/// `ReadLru` takes the path of a plug-in.
#[test]
fn no_policy_evicts_a_line_while_its_set_has_an_invalid_frame() {
    let mut random = simstrata_stats::Random::new(1);
    for policy in POLICIES {
        for restored in 0..=4 {
            let mut cache = cache(1, 4, policy, 1);
            cache.begin_restoring();
            (0..restored).for_each(|line| assert!(cache.restore(Line(line), false)));
            let held = |cache: &Cache| (0..7).filter(|&line| cache.has(Line(line))).count();
            for _ in 0..500 {
                let (line, before) = (random.below(7), held(&cache));
                if random.below(4) == 0 {
                    cache.invalidate(Line(line));
                } else {
                    let misses = fast_access(&mut cache, (line, random.below(2) == 0)).0;
                    assert_eq!(held(&cache), 4.min(before + usize::from(misses)), "{policy:?}");
                }
            }
        }
    }
}

#[test]
fn restored_lines_leave_the_oldest_first() {
    for policy in [Replacement::Lru, Replacement::Fifo, Replacement::ReadLru] {
        let mut cache = cache(1, 4, policy, 1);
        cache.begin_restoring();
        // The latest comes first.
        (0..4).for_each(|line| assert!(cache.restore(Line(line), true)));
        let victims = [10, 11, 12, 13].map(|line| fast_access(&mut cache, (line, false)).1);
        assert_eq!(victims, [3, 2, 1, 0].map(|line| Some(64 * line)), "{policy:?}");
    }
}

#[test]
fn random_replacement_keeps_part_of_a_loop_that_lru_loses() {
    let misses = |policy, seed| {
        let mut cache = cache(1, 4, policy, seed);
        (0..50_000).filter(|time| fast_access(&mut cache, (time % 5, false)).0).count()
    };
    assert_eq!(misses(Replacement::Lru, 1), 50_000);
    // The victim is needed again after 1 to 4 accesses, so after 2.5 on average.
    assert!(misses(Replacement::Random, 1).abs_diff(20_000) < 300);
    assert_ne!(misses(Replacement::Random, 1), misses(Replacement::Random, 2));
}
