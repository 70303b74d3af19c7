//! A set-associative array of tags, for caches, TLBs and the BTB.
//!
//! A line never moves from its frame. A table of hints maps recent lines to their frames, so a hit costs
//! one compare at any associativity. It only stores, for a load of what the last hit stored would chain
//! one hit to the next on the host.

use std::hint::{black_box, select_unpredictable};
use std::mem::{replace, take};

use super::plugged::Plugged;
use super::replacement::{Policy, REFERENCED};
use crate::choice::Replacement;
use crate::config::key::memory::{BufferKey, CacheKey, SCATTERED_PAGE};
use crate::plugin::cache::{Access, Purpose};

/// An address divided by the size of a line or a page.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Line(pub(crate) u64);

const EMPTY: Line = Line(u64::MAX);

/// A frame's stamp is the time of its last use, which steps over [`REFERENCED`].
const TICK: u64 = 2;

/// A hint is a line XOR its frame, at the place that the line's low bits give. XOR with another line for
/// that place leaves a high bit, so one test tells a hit and checks the frame's bounds.
/// Only this many frames can have hints.
const HINTS: usize = 8192;
const NO_HINT: u64 = u64::MAX;

/// Whether a frame's line has been read, and whether written. A prefetched line has been neither.
type Marks = [bool; 2];

pub(crate) enum Lookup {
    /// With whether this is the first use of a prefetched line.
    Hit(u32, bool),
    /// With the address of the dirty line that had to go, if one did.
    Miss(u32, Option<u64>),
}

pub(crate) struct Cache {
    shift: u32,
    sets: u64,
    /// Whether the low bits of a line are its set.
    is_masked: bool,
    scatters_pages: bool,
    ways: usize,
    tags: Vec<Line>,
    stamps: Vec<u64>,
    marks: Vec<Marks>,
    hints: Box<[u64; HINTS]>,
    /// How many frames get hints.
    hinted: usize,
    clock: u64,
    policy: Policy,
    /// It takes the place of `policy`.
    plugged: Option<Plugged>,
}

/// A cache's arrays, borrowed so that a loop keeps them in registers.
pub(crate) struct Hinted<'a> {
    shift: u32,
    stamps: &'a mut [u64],
    marks: &'a mut [Marks],
    hints: &'a [u64; HINTS],
    clock: u64,
    home: &'a mut u64,
}

impl Hinted<'_> {
    #[inline(always)]
    pub(crate) fn line(&self, address: u64) -> Line {
        Line(address >> self.shift)
    }

    /// Reads `line` if its hint finds it. Otherwise nothing changes, and [`Cache::access`] must decide.
    #[inline(always)]
    pub(crate) fn hit(&mut self, line: Line) -> Option<usize> {
        let frame = (self.hints[line.0 as usize % HINTS] ^ line.0) as usize;
        let stamp = self.stamps.get_mut(frame)?;
        self.clock += TICK;
        *stamp = self.clock;
        Some(frame)
    }

    #[inline(always)]
    pub(crate) fn is_dirty(&self, frame: usize) -> bool {
        self.marks[frame][1]
    }

    /// Notes whether the hit of `frame` wrote it.
    #[inline(always)]
    pub(crate) fn mark(&mut self, frame: usize, write: bool) {
        self.marks[frame][usize::from(write)] = true;
    }
}

impl Drop for Hinted<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        *self.home = self.clock;
    }
}

impl Cache {
    fn new(frames: u64, ways: u64, line: u64, replacement: Replacement, seed: u64, hinted: bool) -> Self {
        let count = frames as usize;
        Self {
            shift: line.max(1).ilog2(),
            sets: frames / ways,
            is_masked: (frames / ways).is_power_of_two(),
            scatters_pages: false,
            ways: ways as usize,
            tags: vec![EMPTY; count],
            stamps: vec![0; count],
            marks: vec![[false; 2]; count],
            hints: Box::new([NO_HINT; HINTS]),
            hinted: if hinted { count.min(HINTS) } else { 0 },
            clock: REFERENCED,
            policy: Policy::new(replacement, count, seed),
            plugged: None,
        }
    }

    /// `hinted` suits a cache that mostly hits.
    pub(crate) fn of_lines(key: &CacheKey, seed: u64, hinted: bool) -> Self {
        let plugged = Plugged::new(key, seed);
        let hinted = hinted && plugged.is_none();
        let cache = Self::new(key.size / key.line, key.ways, key.line, key.replacement, seed, hinted);
        Self {
            plugged,
            is_masked: cache.is_masked && !key.scatter_pages,
            scatters_pages: key.scatter_pages,
            ..cache
        }
    }

    pub(crate) fn of_entries(key: BufferKey) -> Self {
        Self::new(key.entries, key.ways, key.page, Replacement::Lru, 0, true)
    }

    #[inline(always)]
    pub(crate) fn hinted(&mut self) -> Hinted<'_> {
        let (stamps, marks) = (&mut self.stamps[..self.hinted], &mut self.marks[..self.hinted]);
        Hinted {
            shift: self.shift,
            stamps,
            marks,
            hints: &self.hints,
            clock: self.clock,
            home: &mut self.clock,
        }
    }

    #[inline]
    pub(crate) fn line(&self, address: u64) -> Line {
        Line(address >> self.shift)
    }

    #[inline]
    pub(crate) fn address(&self, line: Line) -> u64 {
        line.0 << self.shift
    }

    #[inline]
    fn first_frame(&self, line: Line) -> usize {
        let set = if self.is_masked { line.0 & (self.sets - 1) } else { self.physical(line) % self.sets };
        set as usize * self.ways
    }

    /// The number of `line` once its page has been put somewhere, by two rounds of SplitMix64's mixing.
    #[inline]
    fn physical(&self, line: Line) -> u64 {
        if !self.scatters_pages {
            return line.0;
        }
        let bits = SCATTERED_PAGE.ilog2() - self.shift;
        let page = (line.0 >> bits).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let frame = (page ^ page >> 27).wrapping_mul(0x94d0_49bb_1331_11eb) >> 32;
        frame << bits | line.0 & ((1 << bits) - 1)
    }

    /// The first frame of `line`'s set, and the frame that holds it. Which way that is cannot be predicted,
    /// so all are compared.
    #[inline(always)]
    fn find(&self, line: Line) -> (usize, Option<usize>) {
        let first = self.first_frame(line);
        let matching = |found, (&tag, frame)| select_unpredictable(tag == line, frame, found);
        let frame = self.tags[first..first + self.ways].iter().zip(first..).fold(usize::MAX, matching);
        (first, (frame != usize::MAX).then_some(frame))
    }

    /// Has the host fetch the set of `address`. In a loop of their own, these fetches overlap.
    #[inline(always)]
    pub(crate) fn touch(&self, address: u64) {
        let first = self.first_frame(self.line(address));
        black_box(self.tags[first].0 ^ self.stamps[first] ^ u64::from(self.marks[first][0]));
    }

    /// Marks a frame, and lets later uses take the hinted path.
    #[inline(always)]
    fn note_use(&mut self, frame: usize, write: bool) {
        self.marks[frame][usize::from(write)] = true;
        if frame < self.hinted {
            let line = self.tags[frame].0;
            self.hints[line as usize % HINTS] = line ^ frame as u64;
        }
    }

    /// Puts `line` in place of the victim of the set that starts at `first`.
    #[inline(always)]
    fn fill(&mut self, first: usize, line: Line) -> Lookup {
        self.clock += TICK;
        let way = self.policy.replace(first, &mut self.stamps[first..first + self.ways], self.clock);
        self.fill_frame(first + way, line)
    }

    #[inline(always)]
    fn fill_frame(&mut self, frame: usize, line: Line) -> Lookup {
        let (victim, [_, dirty]) = (replace(&mut self.tags[frame], line), take(&mut self.marks[frame]));
        self.stamps[frame] = self.clock & !REFERENCED;
        if frame < self.hinted {
            // This may drop the hint of another line, which then takes the slow path once.
            self.hints[victim.0 as usize % HINTS] = NO_HINT;
        }
        Lookup::Miss(frame as u32, dirty.then_some(self.address(victim)))
    }

    /// Uses `line`, and brings it in if it is missing.
    #[inline(always)]
    pub(crate) fn access(&mut self, line: Line, write: bool) -> Lookup {
        let lookup = match self.find(line) {
            (first, None) => self.fill(first, line),
            (_, Some(frame)) => {
                self.clock += TICK;
                self.stamps[frame] = self.clock;
                Lookup::Hit(frame as u32, self.marks[frame] == [false; 2])
            }
        };
        self.note_use(lookup.frame() as usize, write);
        lookup
    }

    #[inline]
    pub(crate) fn is_plugged(&self) -> bool {
        self.plugged.is_some()
    }

    /// As [`access`](Self::access), for the static access `site`, in a cache that may have a plugged policy.
    #[inline(always)]
    pub(crate) fn access_from(&mut self, site: u64, line: Line, write: bool) -> Lookup {
        let Some(plugged) = &mut self.plugged else { return self.access(line, write) };
        plugged.site = site;
        let lookup = self.ask_plugged(line, if write { Purpose::Write } else { Purpose::Read });
        self.marks[lookup.frame() as usize][usize::from(write)] = true;
        lookup
    }

    /// Finds or fills `line` under the plugged policy, and leaves its marks to the caller.
    #[inline(never)]
    fn ask_plugged(&mut self, line: Line, purpose: Purpose) -> Lookup {
        if self.plugged.as_mut().is_some_and(|plugged| take(&mut plugged.is_behind)) {
            self.tell_of_restored();
        }
        let ((first, found), address, ways) = (self.find(line), self.address(line), self.ways);
        let prefetched = found.is_some_and(|frame| self.marks[frame] == [false; 2]);
        let Plugged { policy, site, .. } = self.plugged.as_mut().expect("the caller has checked");
        let (set, access) =
            (first / ways, Access { address, site: *site, purpose, hit: found.is_some(), prefetched });
        if let Some(frame) = found {
            policy.update(set, frame - first, &access);
            return Lookup::Hit(frame as u32, prefetched);
        }
        let empty = self.tags[first..first + ways].iter().position(|&tag| tag == EMPTY);
        let way = empty.unwrap_or_else(|| policy.victim(set, &access) % ways);
        policy.update(set, way, &access);
        self.fill_frame(first + way, line)
    }

    /// Shows the plugged policy each restored line as a miss, the oldest of each set first.
    #[cold]
    fn tell_of_restored(&mut self) {
        let Some(plugged) = &mut self.plugged else { return };
        for (frame, tag) in self.tags.iter().enumerate().rev().filter(|&(_, &tag)| tag != EMPTY) {
            let access = Access {
                address: tag.0 << self.shift,
                site: 0,
                purpose: Purpose::Read,
                hit: false,
                prefetched: false,
            };
            plugged.policy.update(frame / self.ways, frame % self.ways, &access);
        }
    }

    /// Reads each address, hands `on_miss` what comes with those that miss, and returns their number.
    #[inline(always)]
    pub(crate) fn look_up_all<T>(
        &mut self,
        mut items: impl Iterator<Item = (u64, T)>,
        mut on_miss: impl FnMut(T),
    ) -> u64 {
        let mut misses = 0;
        loop {
            let mut hinted = self.hinted();
            let Some((address, item)) =
                items.find(|&(address, _)| hinted.hit(hinted.line(address)).is_none())
            else {
                return misses;
            };
            drop(hinted);
            if self.misses(address) {
                misses += 1;
                on_miss(item);
            }
        }
    }

    #[inline(never)]
    fn misses(&mut self, address: u64) -> bool {
        self.access(self.line(address), false).is_miss()
    }

    /// Brings `line` in if it is missing. It gets no hint, so that its first use is noticed.
    /// Unless `PLUGGED`, the caller knows that there is no plugged policy.
    pub(crate) fn prefetch<const PLUGGED: bool>(&mut self, line: Line) -> Option<Lookup> {
        let (first, frame) = self.find(line);
        frame.is_none().then(|| {
            if PLUGGED && self.is_plugged() {
                self.ask_plugged(line, Purpose::Prefetch)
            } else {
                self.fill(first, line)
            }
        })
    }

    /// The lines that make up the `bytes` bytes from `address` on, which are at least one line.
    pub(crate) fn lines_of(&self, address: u64, bytes: u64) -> impl Iterator<Item = Line> + use<> {
        let first = self.line(address).0;
        (first..first + (bytes >> self.shift)).map(Line)
    }

    pub(crate) fn line_bytes(&self) -> u64 {
        1 << self.shift
    }

    #[inline]
    pub(crate) fn has(&self, line: Line) -> bool {
        self.find(line).1.is_some()
    }

    #[inline]
    pub(crate) fn is_dirty(&self, line: Line) -> bool {
        self.find(line).1.is_some_and(|frame| self.marks[frame][1])
    }

    /// Marks `line`, if it is there, as read and as `dirty` or not. Returns whether it was dirty.
    pub(crate) fn set_dirty(&mut self, line: Line, dirty: bool) -> bool {
        self.find(line).1.is_some_and(|frame| replace(&mut self.marks[frame], [true, dirty])[1])
    }

    /// Drops `line`, and returns whether it was there.
    pub(crate) fn invalidate(&mut self, line: Line) -> bool {
        let Some(frame) = self.find(line).1 else { return false };
        self.fill_frame(frame, EMPTY);
        self.stamps[frame] = 0;
        true
    }

    /// Whether the set of `line` has an empty frame.
    pub(crate) fn has_room_for(&self, line: Line) -> bool {
        self.tags[self.first_frame(line)..][..self.ways].contains(&EMPTY)
    }

    /// Gets an empty cache ready for [`restore`](Self::restore), and returns the number of its frames.
    pub(crate) fn begin_restoring(&mut self) -> u64 {
        self.plugged.iter_mut().for_each(|plugged| plugged.is_behind = true);
        self.clock += TICK * (self.ways as u64 + 1);
        self.tags.len() as u64
    }

    /// Puts `line` behind those restored so far, if it is new and its set has room. Returns whether it was.
    #[inline]
    pub(crate) fn restore(&mut self, line: Line, dirty: bool) -> bool {
        let first = self.first_frame(line);
        let set = &mut self.tags[first..first + self.ways];
        let Some(way) = set.iter().position(|&tag| tag == line || tag == EMPTY) else { return false };
        let is_new = replace(&mut set[way], line) == EMPTY;
        self.marks[first + way] = [true, self.marks[first + way][1] | dirty];
        self.stamps[first + way] = TICK * (self.ways - way) as u64;
        is_new
    }

    /// Takes a dirty line from the level above, which is no use of it. Returns the address of a dirty
    /// line that this pushes out.
    pub(crate) fn write_back(&mut self, line: Line) -> Option<u64> {
        let lookup = match self.find(line) {
            _ if self.is_plugged() => self.ask_plugged(line, Purpose::WriteBack),
            (first, None) => self.fill(first, line),
            (_, Some(frame)) => Lookup::Hit(frame as u32, false),
        };
        self.marks[lookup.frame() as usize][1] = true;
        lookup.written_back()
    }
}

impl Lookup {
    #[inline]
    pub(crate) fn frame(&self) -> u32 {
        let (Self::Hit(frame, _) | Self::Miss(frame, _)) = *self;
        frame
    }

    #[inline]
    pub(crate) fn is_miss(&self) -> bool {
        matches!(self, Self::Miss(..))
    }

    /// Whether a prefetcher hears of this access.
    #[inline]
    pub(crate) fn triggers_prefetch(&self) -> bool {
        !matches!(self, Self::Hit(_, false))
    }

    #[inline]
    pub(crate) fn written_back(&self) -> Option<u64> {
        match *self {
            Self::Miss(_, address) => address,
            Self::Hit(..) => None,
        }
    }
}
