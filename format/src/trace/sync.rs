//! What threads do to each other, and the marks that a program sets (`docs/format.md`, "Thread events").

use std::{fmt, io};

use zstd::bulk::{Compressor, Decompressor};

use super::chunk::MAX_THREADS;
use super::error::{Decoded, Fault, require};
use super::wire::{Cursor, put_delta, put_packed, put_varint};

/// A frame holds at most so many events.
pub(crate) const EVENTS_PER_FRAME: usize = 1 << 16;

/// Why one thread waits for another. It changes nothing in a replay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A thread starts once it is created.
    Create,
    /// A join returns once its thread has ended.
    Join,
    /// A condition variable, or the data under its mutex.
    Condition,
    /// A barrier.
    Barrier,
    /// A semaphore.
    Semaphore,
    /// A word that a thread has slept or spun on.
    Futex,
    /// A word that an atomic instruction has changed.
    Atomic,
}

const CAUSES: [(Cause, &str); 7] = [
    (Cause::Create, "create"),
    (Cause::Join, "join"),
    (Cause::Condition, "condition"),
    (Cause::Barrier, "barrier"),
    (Cause::Semaphore, "semaphore"),
    (Cause::Futex, "futex"),
    (Cause::Atomic, "atomic"),
];

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(CAUSES[*self as usize].1)
    }
}

/// What happens at a [`ThreadEvent`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Takes the lock at this address for itself.
    Lock(u64),
    /// Takes it as one of its readers.
    LockShared(u64),
    /// Gives it up.
    Unlock(u64),
    /// Does its part for the edge of this number.
    Post(Cause, u64),
    /// Goes on only after all of that edge's earlier posts.
    Wait(Cause, u64),
    /// The region of interest starts.
    RegionBegin,
    /// It ends.
    RegionEnd,
    /// A transaction ends.
    Transaction,
}

/// The kinds of post start here, and those of wait at twice this.
const FIRST_POST: u8 = 16;

impl Action {
    /// Its kind and its object in the format.
    fn parts(self) -> (u8, u64) {
        match self {
            Self::Lock(address) => (0, address),
            Self::LockShared(address) => (1, address),
            Self::Unlock(address) => (2, address),
            Self::RegionBegin => (3, 0),
            Self::RegionEnd => (4, 0),
            Self::Transaction => (5, 0),
            Self::Post(cause, edge) => (FIRST_POST + cause as u8, edge),
            Self::Wait(cause, edge) => (2 * FIRST_POST + cause as u8, edge),
        }
    }

    fn from_parts(kind: u8, object: u64) -> Decoded<Self> {
        let cause = CAUSES.get(usize::from(kind % FIRST_POST)).map(|cause| cause.0);
        Ok(match (kind, kind / FIRST_POST, cause) {
            (0, ..) => Self::Lock(object),
            (1, ..) => Self::LockShared(object),
            (2, ..) => Self::Unlock(object),
            (3, ..) => Self::RegionBegin,
            (4, ..) => Self::RegionEnd,
            (5, ..) => Self::Transaction,
            (_, 1, Some(cause)) => Self::Post(cause, object),
            (_, 2, Some(cause)) => Self::Wait(cause, object),
            _ => return Err(Fault::Unsupported(format!("event kind {kind}"))),
        })
    }

    /// Whether it can hold its thread up.
    pub fn can_block(self) -> bool {
        matches!(self, Self::Lock(_) | Self::LockShared(_) | Self::Wait(..))
    }
}

impl fmt::Display for Action {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Lock(address) => write!(f, "lock {address:#x}"),
            Self::LockShared(address) => write!(f, "lock shared {address:#x}"),
            Self::Unlock(address) => write!(f, "unlock {address:#x}"),
            Self::Post(cause, edge) => write!(f, "post {cause} #{edge}"),
            Self::Wait(cause, edge) => write!(f, "wait {cause} #{edge}"),
            Self::RegionBegin => f.write_str("region begin"),
            Self::RegionEnd => f.write_str("region end"),
            Self::Transaction => f.write_str("transaction"),
        }
    }
}

/// Something that a thread does between two of its blocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ThreadEvent {
    /// The thread.
    pub thread: u32,
    /// The number of its instructions before the event.
    pub position: u64,
    /// The instructions that all threads together had run by then, in the recording.
    pub time: u64,
    /// What it does.
    pub action: Action,
}

impl ThreadEvent {
    /// Puts events, which a trace stores as they became known, in the order in which they happened.
    pub fn sort(events: &mut [Self]) {
        events.sort_by_key(|event| (event.time, event.action.can_block()));
    }

    /// The words that stand for it in the trace's identity.
    pub(crate) fn words(&self) -> [u64; 4] {
        let (kind, object) = self.action.parts();
        [u64::from(self.thread) << 8 | u64::from(kind), self.position, self.time, object]
    }
}

/// What each number of an event is stored relative to.
#[derive(Default)]
struct Latest {
    time: u64,
    /// For each thread, its time less its position. That stays the same while the thread has its turn.
    lags: Vec<u64>,
    /// The latest address of a lock, and the latest edge.
    objects: [u64; 2],
}

impl Latest {
    fn lag(&mut self, thread: usize) -> &mut u64 {
        self.lags.resize(self.lags.len().max(thread + 1), 0);
        &mut self.lags[thread]
    }

    /// Marks have no object.
    fn object(&mut self, kind: u8) -> Option<&mut u64> {
        (!(3..FIRST_POST).contains(&kind)).then(|| &mut self.objects[usize::from(kind >= FIRST_POST)])
    }
}

/// The payload of a frame of events.
pub(crate) fn encode(events: &[ThreadEvent], level: i32) -> io::Result<Vec<u8>> {
    let (mut content, mut latest, mut payload) = (Vec::new(), Latest::default(), Vec::new());
    for event in events {
        let ((kind, object), lag) = (event.action.parts(), event.time.wrapping_sub(event.position));
        content.push(kind);
        put_varint(&mut content, event.thread.into());
        put_delta(&mut content, std::mem::replace(&mut latest.time, event.time), event.time);
        put_delta(&mut content, std::mem::replace(latest.lag(event.thread as usize), lag), lag);
        if let Some(latest) = latest.object(kind) {
            put_delta(&mut content, std::mem::replace(latest, object), object);
        }
    }
    put_packed(&mut payload, &content, &mut Compressor::new(level)?)?;
    Ok(payload)
}

/// Shows `take` each event of a frame.
pub(crate) fn decode(payload: &[u8], mut take: impl FnMut(ThreadEvent)) -> Decoded<()> {
    let (mut content, mut latest, mut count) = (Vec::new(), Latest::default(), 0);
    let length = Cursor(payload).packed()?.unpack(&mut content, &mut Decompressor::default())?;
    let mut cursor = Cursor(&content[..length]);
    while !cursor.0.is_empty() {
        count += 1;
        require(count <= EVENTS_PER_FRAME, "a frame is over the limit of 65,536 events")?;
        let [kind] = cursor.array()?;
        let thread = cursor.bounded(MAX_THREADS - 1, "a thread number is over the limit of 65,535")?;
        let time = cursor.delta(latest.time)?;
        let lag = cursor.delta(*latest.lag(thread))?;
        (latest.time, *latest.lag(thread)) = (time, lag);
        let object = match latest.object(kind) {
            Some(latest) => cursor.delta(*latest).inspect(|&object| *latest = object)?,
            None => 0,
        };
        let action = Action::from_parts(kind, object)?;
        take(ThreadEvent { thread: thread as u32, position: time.wrapping_sub(lag), time, action });
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{RngAlgorithm, TestRng, TestRunner};

    use super::*;

    #[test]
    fn any_events_come_back_and_no_damage_panics() {
        let cause = prop::sample::select(CAUSES.map(|cause| cause.0).to_vec());
        let action = (0..8usize, cause, any::<u64>()).prop_map(|(kind, cause, object)| {
            use Action::*;
            let (post, wait) = (Post(cause, object), Wait(cause, object));
            [
                Lock(object),
                LockShared(object),
                Unlock(object),
                post,
                wait,
                RegionBegin,
                RegionEnd,
                Transaction,
            ][kind]
        });
        let event = (0..MAX_THREADS as u32, any::<u64>(), any::<u64>(), action)
            .prop_map(|(thread, position, time, action)| ThreadEvent { thread, position, time, action });
        let cases = (prop::collection::vec(event, 1..40), any::<prop::sample::Index>(), 1..=u8::MAX);
        TestRunner::new_with_rng(ProptestConfig::default(), TestRng::deterministic_rng(RngAlgorithm::ChaCha))
            .run(&cases, |(events, place, flip)| {
                let (mut payload, mut read) = (encode(&events, 1).unwrap(), Vec::new());
                prop_assert!(decode(&payload, |event| read.push(event)).is_ok());
                prop_assert_eq!(&read, &events);
                prop_assert!(decode(&payload[..payload.len() - 1], |_| ()).is_err());
                *place.get_mut(&mut payload) ^= flip;
                _ = decode(&payload, |_| ());
                Ok(())
            })
            .unwrap();
    }
}
