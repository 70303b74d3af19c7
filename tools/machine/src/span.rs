//! A borrowed stretch of a batch.

use std::ops::Range;

use simstrata_format::trace::{Batch, Event, Operand, Step};

use crate::program::Program;

/// Consecutive steps of one thread, with their accesses.
#[derive(Clone, Copy)]
pub struct Span<'a> {
    pub(crate) steps: &'a [Step],
    pub(crate) addresses: &'a [u64],
    pub(crate) operands: &'a [Operand],
    /// Where the last step leads, or 0 if that is not known.
    pub(crate) next_address: u64,
    /// The forced outcomes of its batch, and the number there of its first step.
    forced: Option<&'a [Event]>,
    first_step: usize,
    start: u64,
    end: u64,
}

impl<'a> From<&'a Batch> for Span<'a> {
    #[inline]
    fn from(batch: &'a Batch) -> Self {
        let Batch { steps, addresses, operands, next_address, .. } = batch;
        Self {
            steps,
            addresses,
            operands,
            next_address: *next_address,
            forced: batch.forced.as_deref(),
            first_step: 0,
            start: batch.start,
            end: batch.start + batch.instructions,
        }
    }
}

impl Span<'_> {
    /// The positions of its instructions in the thread.
    #[inline]
    pub fn range(&self) -> Range<u64> {
        self.start..self.end
    }

    /// Takes the steps that start before `position` off the front.
    #[inline]
    pub fn split_before(&mut self, position: u64, program: &Program) -> Self {
        let (mut steps, mut accesses, mut end) = (self.steps.len(), self.addresses.len(), self.end);
        if position < self.end {
            (steps, accesses, end) = (0, 0, self.start);
            while end < position {
                let block = program.block(self.steps[steps]);
                (steps, accesses, end) =
                    (steps + 1, accesses + usize::from(block.slots), end + u64::from(block.instructions));
            }
        }
        // A batch that was read for its steps alone has no accesses.
        let accesses = accesses.min(self.addresses.len());
        let next_address =
            self.steps.get(steps).map_or(self.next_address, |&next| program.block(next).address);
        let head = Self {
            steps: &self.steps[..steps],
            addresses: &self.addresses[..accesses],
            operands: &self.operands[..accesses],
            next_address,
            end,
            ..*self
        };
        (self.steps, self.addresses, self.operands, self.start) =
            (&self.steps[steps..], &self.addresses[accesses..], &self.operands[accesses..], end);
        self.first_step += steps;
        head
    }

    #[inline]
    pub(crate) fn is_forced(&self) -> bool {
        self.forced.is_some()
    }

    /// Its forced outcomes, by its own numbers of steps.
    pub(crate) fn forced_events(&self) -> impl Iterator<Item = Event> {
        let steps = self.first_step..self.first_step + self.steps.len();
        let events = Event::of_steps(self.forced.unwrap_or_default(), steps);
        events.iter().map(|event| event.at(event.step - self.first_step as u32))
    }

    /// The address that follows step number `step`.
    #[inline]
    pub(crate) fn target(&self, step: usize, program: &Program) -> u64 {
        self.steps.get(step + 1).map_or(self.next_address, |&next| program.block(next).address)
    }
}

/// How much of a batch has been taken. Unlike a [`Span`], it does not borrow the batch.
#[derive(Clone, Copy, Default)]
pub struct Bookmark {
    steps: usize,
    accesses: usize,
    instructions: u64,
}

impl Bookmark {
    /// Whether all of `batch` has been taken.
    #[inline]
    pub fn is_at_end_of(&self, batch: &Batch) -> bool {
        self.steps == batch.steps.len()
    }

    /// Takes the next steps of `batch` that start before `position`.
    #[inline]
    pub fn take_before<'a>(&mut self, batch: &'a Batch, position: u64, program: &Program) -> Span<'a> {
        let whole = Span::from(batch);
        let mut rest = Span {
            steps: &whole.steps[self.steps..],
            addresses: &whole.addresses[self.accesses..],
            operands: &whole.operands[self.accesses..],
            first_step: self.steps,
            start: whole.start + self.instructions,
            ..whole
        };
        let head = rest.split_before(position, program);
        self.steps += head.steps.len();
        self.accesses += head.addresses.len();
        self.instructions = head.end - whole.start;
        head
    }
}
