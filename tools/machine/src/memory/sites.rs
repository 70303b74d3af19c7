//! Which static access made each access of a span.

use crate::program::Program;
use crate::span::Span;

/// Finds the block of an access. Accesses must be asked for in order.
#[derive(Default)]
pub(super) struct SiteFinder {
    step: usize,
    first_access: usize,
}

impl SiteFinder {
    /// A block has fewer slots than bytes, so its address plus the slot's number is as good as unique.
    #[inline]
    pub(super) fn site(&mut self, access: usize, program: &Program, span: Span) -> u64 {
        loop {
            let block = program.block(span.steps[self.step]);
            let slot = access - self.first_access;
            if slot < block.slots.into() {
                return block.address.wrapping_add(slot as u64);
            }
            self.first_access += usize::from(block.slots);
            self.step += 1;
        }
    }
}
