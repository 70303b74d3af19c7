//! The return address stack: a ring, so a deep call overwrites the oldest address.

pub(super) struct ReturnStack {
    addresses: Vec<u64>,
    top: usize,
}

impl ReturnStack {
    pub(super) fn new(entries: usize) -> Self {
        Self { addresses: vec![0; entries], top: 0 }
    }

    #[inline]
    pub(super) fn push(&mut self, address: u64) {
        self.top = if self.top + 1 == self.addresses.len() { 0 } else { self.top + 1 };
        self.addresses[self.top] = address;
    }

    #[inline]
    pub(super) fn pop(&mut self) -> u64 {
        let address = self.addresses[self.top];
        self.top = if self.top == 0 { self.addresses.len() } else { self.top } - 1;
        address
    }
}
