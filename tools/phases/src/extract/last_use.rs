//! A stamp for each line that a program has used, in memory that follows its footprint.

use rustc_hash::FxHashMap;

/// Neighbouring lines keep their stamps together, so a walk through an array is one through this table too.
const PAGE_LINES: usize = 64;
/// So many pages are found without hashing: 64 MiB of 64-byte lines.
const RECENT: usize = 1 << 14;

pub(super) struct LastUse {
    /// From an address to its line.
    shift: u32,
    pages: Vec<[u64; PAGE_LINES]>,
    places: FxHashMap<u64, usize>,
    recent: Box<[(u64, usize); RECENT]>,
}

impl LastUse {
    pub(super) fn new(shift: u32) -> Self {
        let recent = vec![(u64::MAX, 0); RECENT].try_into().expect("the lengths agree");
        Self { shift, pages: Vec::new(), places: FxHashMap::default(), recent }
    }

    /// The stamp of the line that holds `address`. It starts as 0.
    #[inline(always)]
    pub(super) fn stamp(&mut self, address: u64) -> &mut u64 {
        let line = address >> self.shift;
        let page = line / PAGE_LINES as u64;
        let (known, place) = self.recent[page as usize % RECENT];
        let place = if known == page { place } else { self.find(page) };
        &mut self.pages[place][line as usize % PAGE_LINES]
    }

    #[cold]
    #[inline(never)]
    fn find(&mut self, page: u64) -> usize {
        let place = *self.places.entry(page).or_insert_with(|| {
            self.pages.push([0; PAGE_LINES]);
            self.pages.len() - 1
        });
        self.recent[page as usize % RECENT] = (page, place);
        place
    }

    /// Every stamp, used or not.
    pub(super) fn stamps(&mut self) -> &mut [u64] {
        self.pages.as_flattened_mut()
    }
}
