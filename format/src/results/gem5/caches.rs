//! Finds each core's demand misses, wherever a configuration keeps its caches.
//!
//! A classic cache counts its misses by requestor, as in `system.l2.demandMisses::cpu0.data`. That tells a core's
//! own from other cores' and from a prefetcher's above, which gem5 calls demand misses too. Where there is only a
//! total, as in Ruby, a cache's name must show whose it is.

use std::collections::BTreeMap;

use super::dump::Dump;
use crate::results::outcome::{L1D_MISSES, L1I_MISSES, L2_MISSES, L3_MISSES};
use crate::table::TableError;

pub(super) const COLUMNS: [&str; 4] = [L1I_MISSES, L1D_MISSES, L2_MISSES, L3_MISSES];

/// Our column for the cache `name`.
fn column_of(name: &str) -> Option<&'static str> {
    let own = name.strip_suffix(".cache").unwrap_or(name).rsplit('.').next()?;
    let own = own.to_lowercase().replace(['_', '-'], "");
    let beginnings: [&[&str]; 4] = [&["icache", "l1i"], &["dcache", "l1d"], &["l2"], &["l3", "llc"]];
    let level = beginnings.iter().position(|all| all.iter().any(|beginning| own.starts_with(beginning)));
    level.map(|level| COLUMNS[level])
}

/// The number that gem5 has appended to an element of a list, as in `cpu3.dcache` or `l1dcaches3`.
fn index_in(name: &str) -> Option<u64> {
    name.rsplit('.').find_map(|part| {
        let stem = part.trim_end_matches(|c: char| c.is_ascii_digit());
        part[stem.len()..].parse().ok().filter(|_| !stem.eq_ignore_ascii_case("l"))
    })
}

/// The first part of a name, and the rest.
pub(super) fn system_of(name: &str) -> (&str, &str) {
    name.split_once('.').unwrap_or(("", name))
}

/// One of a cache's two sets of counts. gem5 leaves out those that are 0.
#[derive(Default)]
struct Misses<'a> {
    total: f64,
    by_requestor: Vec<(&'a str, f64)>,
}

struct Cache<'a> {
    name: &'a str,
    column: &'static str,
    misses: Misses<'a>,
}

pub(super) struct Caches<'a>(Vec<Cache<'a>>);

impl<'a> Caches<'a> {
    pub(super) fn of(dump: Dump<'a>) -> Result<Self, TableError> {
        // The overall counts include software prefetches, and serve only where a file has no others. A cache that
        // no demand reached has neither, and shows only by its tags.
        let mut found: BTreeMap<&str, [Option<Misses>; 3]> = BTreeMap::new();
        for &name in &dump.printed.of_caches {
            let (path, requestor) = name.split_once("::").unwrap_or((name, "total"));
            let Some((cache, statistic)) = path.rsplit_once('.') else { continue };
            let cache = cache.strip_suffix(".tags").unwrap_or(cache);
            let (set, is_misses) = match statistic.trim_start_matches("m_") {
                "demandMisses" | "demand_misses" => (0, true),
                "demandAccesses" | "demand_accesses" => (0, false),
                "overallMisses" | "overall_misses" => (1, true),
                "tagAccesses" | "tag_accesses" => (2, false),
                _ => continue,
            };
            let misses = found.entry(cache).or_default()[set].get_or_insert_default();
            match if is_misses { dump.count(name)? } else { None } {
                Some(count) if requestor == "total" => misses.total = count,
                Some(count) => misses.by_requestor.push((requestor.trim_start_matches('.'), count)),
                None => {}
            }
        }
        // Ruby's protocols of three levels count from 0, so that their `L2cache` is the third.
        let counts_from_zero = found.keys().any(|name| name.contains(".l0_cntrl"));
        let has_third = found.keys().any(|name| column_of(name) == Some(L3_MISSES));
        let cache = |(name, [demand, overall, idle]): (&'a str, [Option<Misses<'a>>; 3])| {
            let column = match column_of(name) {
                Some(L2_MISSES) if counts_from_zero && !has_third => L3_MISSES,
                None if counts_from_zero && name.contains(".l1_cntrl") => L2_MISSES,
                column => column?,
            };
            Some(Cache { name, column, misses: demand.or(overall).or(idle)? })
        };
        Ok(Self(found.into_iter().filter_map(cache).collect()))
    }

    /// The misses of `core` for one of the [`COLUMNS`], if they can be told from those of the other cores that
    /// ran. It `is_alone` if there are none, and `is_switched` if it shared its own caches with one.
    pub(super) fn misses(&self, column: &str, core: &str, is_alone: bool, is_switched: bool) -> Option<f64> {
        let (system, requestor) = system_of(core);
        let level =
            || self.0.iter().filter(|cache| cache.column == column && system_of(cache.name).0 == system);
        let requests = || level().flat_map(|cache| &cache.misses.by_requestor);
        let owner = |name: &'a str| name.strip_suffix(".data").or(name.strip_suffix(".inst"));
        if requests().any(|(name, _)| owner(name).is_some()) {
            let own = requests().filter(|(name, _)| owner(name) == Some(requestor));
            return Some(own.fold(0.0, |sum, (_, count)| sum + count));
        }
        let total = |is_own: &dyn Fn(&str) -> bool| {
            level().filter(|cache| is_own(cache.name)).map(|cache| cache.misses.total).reduce(|a, b| a + b)
        };
        let is_first_level = [L1I_MISSES, L1D_MISSES].contains(&column);
        total(&|cache| !is_switched && cache.strip_prefix(core).is_some_and(|rest| rest.starts_with('.')))
            .or_else(|| total(&|_| true).filter(|&all| is_alone || all == 0.0))
            .or_else(|| {
                let index = index_in(core).filter(|_| is_first_level && !is_switched)?;
                total(&|cache| index_in(cache) == Some(index))
            })
    }
}
