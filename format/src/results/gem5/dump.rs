//! The statistics of one dump, by name. Names went to camel case in version 21.

use rustc_hash::FxHashMap;

use crate::results::log::Line;
use crate::table::TableError;

/// The lines between a dump's two marks.
#[derive(Default)]
pub(super) struct Printed<'a> {
    values: FxHashMap<&'a str, (Line<'a>, &'a str)>,
    /// The names of the cores, in the order of the file.
    pub(super) cores: Vec<&'a str>,
    /// The names of the statistics that may be of a cache's misses or accesses, in the order of the file.
    pub(super) of_caches: Vec<&'a str>,
}

impl<'a> Printed<'a> {
    pub(super) fn add(&mut self, line: Line<'a>) {
        let mut words = line.text.split_whitespace();
        if let (Some(name), Some(value)) = (words.next(), words.next())
            && self.values.insert(name, (line, value)).is_none()
        {
            self.cores.extend(name.strip_suffix(".numCycles"));
            let is_of_cache = ["demand", ".overall", ".tags.tag"].iter().any(|part| name.contains(part));
            self.of_caches.extend(is_of_cache.then_some(name));
        }
    }

    pub(super) fn get(&self, name: &str) -> Result<Option<f64>, TableError> {
        self.values.get(name).map(|(line, word)| line.amount(name, word)).transpose()
    }

    /// The first of `names` that the dump has.
    pub(super) fn first_of(&self, names: &[&str]) -> Result<Option<f64>, TableError> {
        names.iter().find_map(|name| self.get(name).transpose()).transpose()
    }

    /// The tick at which the statistics were last reset, and the ticks since.
    pub(super) fn span(&self) -> Result<Option<(f64, f64)>, TableError> {
        let (end, ticks) = (self.first_of(&["finalTick", "final_tick"])?, self.first_of(&TICKS)?);
        Ok(end.zip(ticks).map(|(end, ticks)| (end - ticks, ticks)))
    }

    /// The ticks of one cycle of `core`, from the clock domain that is nearest to it.
    pub(super) fn period(&self, core: &str) -> Result<Option<f64>, TableError> {
        let owners = std::iter::successors(Some(core), |name| Some(name.rsplit_once('.')?.0));
        let mut names = owners.flat_map(|owner| {
            ["cpu_clk_domain", "clk_domain"].map(|domain| format!("{owner}.{domain}.clock"))
        });
        names.find_map(|name| self.get(&name).transpose()).transpose()
    }
}

pub(super) const TICKS: [&str; 2] = ["simTicks", "sim_ticks"];

/// What happened since the dump before.
#[derive(Clone, Copy)]
pub(super) struct Dump<'a> {
    pub(super) printed: &'a Printed<'a>,
    /// The dump before, if no reset came between the two.
    pub(super) earlier: Option<&'a Printed<'a>>,
}

impl Dump<'_> {
    pub(super) fn count(&self, name: &str) -> Result<Option<f64>, TableError> {
        let before = self.earlier.map(|earlier| earlier.get(name)).transpose()?.flatten();
        Ok(self.printed.get(name)?.map(|count| (count - before.unwrap_or(0.0)).max(0.0)))
    }

    /// The count of the first of `names` that the dump has.
    pub(super) fn first_of<Name: AsRef<str>>(
        &self,
        names: impl IntoIterator<Item = Name>,
    ) -> Result<Option<f64>, TableError> {
        names.into_iter().find_map(|name| self.count(name.as_ref()).transpose()).transpose()
    }
}
