//! The counters, tables and histories that predictors are made of.

/// A two-bit saturating counter.
#[derive(Clone, Copy)]
pub(crate) struct TwoBit(pub(crate) u8);

impl TwoBit {
    pub(crate) fn weak(taken: bool) -> Self {
        Self(1 + u8::from(taken))
    }

    #[inline(always)]
    pub(crate) const fn says_taken(self) -> bool {
        self.0 >= 2
    }

    #[inline(always)]
    pub(crate) const fn trained(self, taken: bool) -> Self {
        // The next state, in four bits for each state and outcome.
        Self((0x3231_2010u32 >> (self.0 * 8 + taken as u8 * 4)) as u8 & 3)
    }

    #[inline(always)]
    pub(crate) fn train(&mut self, taken: bool) {
        *self = self.trained(taken);
    }

    /// Moves toward `taken` if `condition` holds.
    #[inline(always)]
    pub(crate) fn train_if(&mut self, condition: bool, taken: bool) {
        *self = std::hint::select_unpredictable(condition, self.trained(taken), *self);
    }
}

/// A table whose size is a power of two, indexed by the low bits of a key.
pub(crate) struct Table<T>(Vec<T>);

impl<T: Clone> Table<T> {
    pub(crate) fn new(entries: u64, value: T) -> Self {
        Self(vec![value; entries as usize])
    }

    #[inline(always)]
    pub(crate) fn at(&mut self, key: u64) -> &mut T {
        let mask = self.0.len() - 1;
        &mut self.0[key as usize & mask]
    }
}

/// A register of the latest outcomes, the newest lowest.
#[derive(Clone, Copy)]
pub(crate) struct History {
    pub(crate) bits: u64,
    mask: u64,
}

impl History {
    pub(crate) fn new(length: u64) -> Self {
        Self { bits: 0, mask: (1 << length) - 1 }
    }

    pub(crate) fn length(self) -> u32 {
        self.mask.count_ones()
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, taken: bool) {
        self.bits = (self.bits << 1 | u64::from(taken)) & self.mask;
    }
}
