//! One thread's steps, a short span at a time.

use simstrata_format::trace::{Batch, Seeker, TraceError};
use simstrata_machine::{Bookmark, Program, Span};

use super::workload::Member;

pub(super) struct Stream<'a> {
    seeker: Seeker<'a>,
    program: &'a Program,
    /// What its address space adds to each address.
    base: u64,
    batch: Batch,
    /// How much of the batch has been taken.
    bookmark: Bookmark,
}

impl<'a> Stream<'a> {
    /// `thread` of `member`, at its first block from `position` on.
    pub(super) fn open(member: &'a Member, thread: u32, position: u64) -> Result<Self, TraceError> {
        let (mut seeker, program) = (member.trace.seeker(thread), &member.program);
        seeker.seek(position, 0);
        let mut stream = Self {
            seeker,
            program,
            base: member.base,
            batch: Batch::default(),
            bookmark: Bookmark::default(),
        };
        while position > 0 && stream.take_before(position)?.is_some_and(|span| span.range().end < position) {}
        Ok(stream)
    }

    /// The next steps that start before `position`, as far as one batch has them. Returns `None` at the end.
    #[inline]
    pub(super) fn take_before(&mut self, position: u64) -> Result<Option<Span<'_>>, TraceError> {
        if self.bookmark.is_at_end_of(&self.batch) {
            if !self.seeker.read(&mut self.batch)? {
                return Ok(None);
            }
            self.bookmark = Bookmark::default();
            if self.base != 0 {
                let next = Some(&mut self.batch.next_address).filter(|next| **next != 0);
                self.batch
                    .addresses
                    .iter_mut()
                    .chain(next)
                    .for_each(|address| *address = address.wrapping_add(self.base));
            }
        }
        Ok(Some(self.bookmark.take_before(&self.batch, position, self.program)))
    }
}
