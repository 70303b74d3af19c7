//! Infers the branches of a trace that has only the addresses of its instructions.
//!
//! An instruction is a branch if it is ever followed by another than the one behind it. A conditional branch that
//! is never taken therefore stays hidden, and one that is always taken looks like a jump.

use rustc_hash::FxHashMap;
use simstrata_format::trace::BranchKind;

use crate::import::shape::distance;

/// So many jumps wait for a return at most.
const DEPTH: usize = 256;
/// The lengths of x86's calls, and the 8 bytes of a call with a delay slot.
const CALL_LENGTHS: std::ops::RangeInclusive<u64> = 2..=8;

/// What has been seen of the instruction at one address.
#[derive(Default)]
struct Site {
    address: u64,
    /// As the trace states it, or else the distance to the nearest instruction that followed it.
    length: Option<u8>,
    falls_through: bool,
    target: Option<u64>,
    has_more_targets: bool,
    /// How often it jumped, and how often that was to just behind an open jump.
    jumps: u64,
    returns: u64,
    /// The site that came back to just behind this one, and how far behind.
    returned_by: Option<(SiteId, u8)>,
    is_open: bool,
}

impl Site {
    fn add_target(&mut self, target: u64) {
        self.has_more_targets |= *self.target.get_or_insert(target) != target;
    }

    fn is_return(&self) -> bool {
        !self.falls_through && 2 * self.returns > self.jumps
    }

    fn is_just_before(&self, target: u64) -> bool {
        let gap = target.wrapping_sub(self.address);
        self.length.map_or(CALL_LENGTHS.contains(&gap), |length| gap == u64::from(length))
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct SiteId(u32);

/// One execution of an instruction.
pub(super) struct Inferred {
    pub(super) branch: BranchKind,
    pub(super) taken: bool,
    pub(super) length: Option<u8>,
}

#[derive(Default)]
pub(super) struct Flow {
    sites: Vec<Site>,
    ids: FxHashMap<u64, SiteId>,
    /// The jumps that may yet turn out to be calls, from the oldest.
    open: Vec<SiteId>,
    /// The two latest sites that went elsewhere. If they are one, it closes a loop whose exit is yet to be seen.
    latest: [Option<SiteId>; 2],
}

impl Flow {
    fn site(&self, id: SiteId) -> &Site {
        &self.sites[id.0 as usize]
    }

    fn site_mut(&mut self, id: SiteId) -> &mut Site {
        &mut self.sites[id.0 as usize]
    }

    /// Notes that the instruction at `address`, of a `length` that may be known, led to `next`.
    pub(super) fn learn(&mut self, address: u64, length: Option<u8>, next: Option<u64>) -> SiteId {
        let id = *self.ids.entry(address).or_insert_with(|| {
            self.sites.push(Site { address, ..Site::default() });
            SiteId(self.sites.len() as u32 - 1)
        });
        let site = self.site_mut(id);
        site.length = length.or(site.length);
        // A string instruction is listed once for each round.
        let Some(next) = next.filter(|&next| next != address) else { return id };
        match (site.length, distance(address, next)) {
            (Some(own), _) if next == address.wrapping_add(own.into()) => site.falls_through = true,
            (None, Some(gap)) => (site.length, site.falls_through) = (Some(gap), true),
            // What seemed to be the next instruction was the target of a short branch.
            (Some(longer), Some(gap)) if length.is_none() && gap < longer => {
                site.add_target(address + u64::from(longer));
                site.length = Some(gap);
            }
            _ => {
                site.add_target(next);
                if !site.falls_through {
                    self.jump(id, next);
                }
                self.latest = [self.latest[1], Some(id)];
            }
        }
        id
    }

    /// A jump to just behind an open one is a return, and makes that one a call.
    fn jump(&mut self, id: SiteId, target: u64) {
        self.site_mut(id).jumps += 1;
        if let Some(place) = self.open.iter().rposition(|&open| self.site(open).is_just_before(target)) {
            self.site_mut(id).returns += 1;
            let call = self.site_mut(self.open[place]);
            call.returned_by = Some((id, target.wrapping_sub(call.address) as u8));
            return self.close(place..self.open.len());
        }
        // A jump in a loop is noted once, but a known call each time, since it may be recursive.
        let site = self.site_mut(id);
        if !std::mem::replace(&mut site.is_open, true) || site.returned_by.is_some() {
            self.open.push(id);
            self.close(0..self.open.len().saturating_sub(DEPTH));
        }
    }

    fn close(&mut self, places: std::ops::Range<usize>) {
        for id in self.open.drain(places) {
            self.sites[id.0 as usize].is_open = false;
        }
    }

    /// What the instruction `id` was when it led to `next`, by all that has been learnt.
    pub(super) fn infer(&self, id: SiteId, next: Option<u64>) -> Inferred {
        let site = self.site(id);
        let call_length = site.returned_by.filter(|&(by, _)| self.site(by).is_return()).map(|(_, gap)| gap);
        let branch = match (call_length, site.has_more_targets) {
            _ if site.target.is_none() => BranchKind::None,
            _ if site.falls_through => BranchKind::Conditional,
            _ if site.is_return() => BranchKind::Return,
            (Some(_), false) => BranchKind::Call,
            (Some(_), true) => BranchKind::IndirectCall,
            (None, false) if self.latest == [Some(id); 2] => BranchKind::Conditional,
            (None, false) => BranchKind::Jump,
            (None, true) => BranchKind::IndirectJump,
        };
        let behind = site.length.map(|length| site.address.wrapping_add(length.into()));
        Inferred { branch, taken: next.is_some() && next != behind, length: site.length.or(call_length) }
    }
}
