//! Plays out small scenes between threads. What each should leave in the trace is in `docs/threads.md`.

use simstrata_format::trace::Action::{Lock, LockShared, Post, Unlock, Wait};
use simstrata_format::trace::{
    Access, Action, BlockBuilder, Cause, FunctionId, Header, Step, Writer, WriterOptions,
};

use super::{Atomic, Note, Steps, Threads, Watchlist};
use crate::isa::x86::X86;
use crate::isa::{Captured, Isa};

/// An instruction's bytes, and its access.
type Code = (&'static [u8], Option<Access>);

const NOP: Code = (&[0x90], None);
const PAUSE: Code = (&[0xf3, 0x90], None);
/// `mov eax, [rdi]`, `mov [rdi], eax` and `mov rdi, [rdi]`.
const LOAD: Code = (&[0x8b, 0x07], Some(Access::Load));
const STORE: Code = (&[0x89, 0x07], Some(Access::Store));
const CHASE: Code = (&[0x48, 0x8b, 0x3f], Some(Access::Load));
/// `xchg [rdi], eax` and `lock xadd [rdi], eax`.
const SWAP: Code = (&[0x87, 0x07], Some(Access::Modify));
const ADD: Code = (&[0xf0, 0x0f, 0xc1, 0x07], Some(Access::Modify));

const MUTEX: u64 = 0x100;
const OBJECT: u64 = 0x200;
const WORD: u64 = 0x300;
const EBUSY: u64 = 16;
const ETIMEDOUT: u64 = 110;

/// Thread 0 has made threads 1 and 2 before its first instruction.
struct Scene {
    threads: Threads,
    writer: Writer<Vec<u8>>,
    watchlist: Watchlist,
}

impl Scene {
    fn new() -> Self {
        let writer =
            Writer::new(Vec::new(), &Header::new("test", "x86-64"), WriterOptions::default()).unwrap();
        let mut scene = Self { threads: Threads::new(&X86), writer, watchlist: Watchlist::new(&[], None) };
        scene.note(0, Note::Create(1)).note(0, Note::Create(2));
        scene
    }

    fn note(&mut self, thread: u32, note: Note) -> &mut Self {
        self.threads.note(thread, note, self.writer.code());
        self
    }

    /// Runs `code` as one block at 0x1000, with its branch taken.
    fn run(&mut self, thread: u32, code: &[Code], addresses: &[u64]) -> &mut Self {
        let (mut block, mut decoder) = (BlockBuilder::new(0x1000, FunctionId::UNKNOWN), X86.decoder());
        for (bytes, access) in code {
            let captured = access.map(|access| Captured {
                place: 0,
                size: 4,
                reads: access.reads(),
                writes: access.writes(),
            });
            block.push(&decoder.describe(bytes, captured.as_slice(), &mut Vec::new()));
        }
        let step = Step::new(self.writer.add_block(&block).unwrap(), true);
        self.threads.run(thread, Steps(&[step], addresses), self.writer.code());
        self
    }

    fn work(&mut self, thread: u32, instructions: usize) -> &mut Self {
        self.run(thread, &vec![NOP; instructions], &[])
    }

    fn atomic(&mut self, thread: u32, code: Code, address: u64, [before, after]: [u64; 2]) -> &mut Self {
        let atomic = Atomic { address, before, after, is_swap: X86.is_swap(code.0) };
        self.run(thread, &[code], &[address]).note(thread, Note::Atomic(atomic))
    }

    /// Takes the words that `capture/threads.c` writes for a call (kind 0) or a return (kind 1).
    fn watched(
        &mut self,
        thread: u32,
        kind: u64,
        function: &str,
        [first, second, value]: [u64; 3],
    ) -> &mut Self {
        let number = self.watchlist.flags().position(|flag| flag.ends_with(&format!("={function}"))).unwrap();
        let note = self.watchlist.note([kind | (number as u64) << 8 | value << 32, first, second]);
        self.note(thread, note.unwrap())
    }

    /// Calls `function`, and runs 10 of its instructions.
    fn enter(&mut self, thread: u32, function: &str, object: u64) -> &mut Self {
        self.watched(thread, 0, function, [object, MUTEX, 0]).work(thread, 10)
    }

    fn leave(&mut self, thread: u32, function: &str, object: u64, result: u64) -> &mut Self {
        self.watched(thread, 1, function, [object, MUTEX, result])
    }

    /// A call that succeeds without waiting.
    fn call(&mut self, thread: u32, function: &str, object: u64) -> &mut Self {
        self.enter(thread, function, object).leave(thread, function, object, 0)
    }

    /// The thread's events, each with its position.
    fn events(&mut self, thread: u32) -> Vec<(u64, Action)> {
        self.threads.words.settle(thread, &mut self.threads.journal);
        let own = self.threads.journal.events.iter().filter(|event| event.thread == thread);
        own.map(|event| (event.position, event.action)).collect()
    }

    /// How many of the thread's instructions are in the trace.
    fn length(&mut self, thread: u32) -> u64 {
        self.threads.stop_spinning(thread, self.writer.code());
        self.threads.journal.now(thread).position
    }
}

#[test]
fn a_mutex_is_held_from_the_call_that_locks_it_to_the_call_that_unlocks_it() {
    let mut scene = Scene::new();
    scene.work(1, 5).call(1, "pthread_mutex_lock", MUTEX).work(1, 20).call(1, "pthread_mutex_unlock", MUTEX);
    assert_eq!(scene.events(1), [(5, Lock(MUTEX)), (35, Unlock(MUTEX))]);
}

#[test]
fn a_try_takes_the_lock_only_if_it_succeeds_and_a_reader_shares_it() {
    let mut scene = Scene::new();
    scene.enter(1, "pthread_mutex_trylock", MUTEX).leave(1, "pthread_mutex_trylock", MUTEX, EBUSY);
    scene.call(1, "pthread_mutex_trylock", MUTEX).call(1, "pthread_rwlock_rdlock", OBJECT);
    assert_eq!(scene.events(1), [(20, Lock(MUTEX)), (20, LockShared(OBJECT))]);
}

#[test]
fn what_the_library_does_inside_a_call_means_nothing() {
    let mut scene = Scene::new();
    scene.enter(1, "sem_post", OBJECT).call(1, "pthread_mutex_lock", MUTEX);
    scene.atomic(1, SWAP, WORD, [0, 1]).atomic(1, SWAP, WORD, [1, 0]).leave(1, "sem_post", OBJECT, 0);
    assert_eq!(scene.events(1), []);
}

#[test]
fn a_wait_on_a_condition_gives_up_its_mutex_and_follows_the_signal_unless_it_times_out() {
    let signalled = [(20, Wait(Cause::Condition, 1))];
    for (result, wait) in [(0, signalled.as_slice()), (ETIMEDOUT, &[])] {
        let mut scene = Scene::new();
        scene.call(1, "pthread_mutex_lock", MUTEX).enter(1, "pthread_cond_timedwait", OBJECT);
        scene.work(2, 7).call(2, "pthread_cond_signal", OBJECT).leave(
            1,
            "pthread_cond_timedwait",
            OBJECT,
            result,
        );
        assert_eq!(
            scene.events(1),
            [&[(0, Lock(MUTEX)), (10, Unlock(MUTEX))], wait, &[(20, Lock(MUTEX))]].concat()
        );
        assert_eq!(scene.events(2), [(7, Post(Cause::Condition, 1))][..wait.len()]);
    }
}

#[test]
fn a_consumer_that_never_waits_still_follows_the_signal_given_under_its_mutex() {
    let mut scene = Scene::new();
    scene.call(1, "pthread_mutex_lock", MUTEX).call(1, "pthread_cond_signal", OBJECT);
    scene.call(1, "pthread_mutex_unlock", MUTEX).call(2, "pthread_mutex_lock", MUTEX);
    assert!(scene.events(1).contains(&(10, Post(Cause::Condition, 1))));
    assert_eq!(scene.events(2), [(0, Wait(Cause::Condition, 1)), (0, Lock(MUTEX))]);
}

#[test]
fn each_round_of_a_barrier_is_an_edge_even_if_one_thread_runs_ahead() {
    let (mut scene, barrier) = (Scene::new(), "pthread_barrier_wait");
    scene.enter(1, barrier, OBJECT).call(2, barrier, OBJECT).enter(2, barrier, OBJECT);
    scene.leave(1, barrier, OBJECT, 0).call(1, barrier, OBJECT).leave(2, barrier, OBJECT, 0);
    let (post, wait) = (|edge| Post(Cause::Barrier, edge), |edge| Wait(Cause::Barrier, edge));
    for thread in [1, 2] {
        assert_eq!(scene.events(thread), [(0, post(1)), (10, wait(1)), (10, post(2)), (20, wait(2))]);
    }
}

#[test]
fn a_semaphore_uses_up_its_first_value_and_then_its_posts_in_order() {
    let mut scene = Scene::new();
    scene.watched(0, 0, "sem_init", [OBJECT, 0, 1]).leave(0, "sem_init", OBJECT, 0);
    scene.work(1, 3).call(1, "sem_post", OBJECT).call(1, "sem_post", OBJECT);
    for _ in 0..3 {
        scene.call(2, "sem_wait", OBJECT);
    }
    assert_eq!(scene.events(1), [(3, Post(Cause::Semaphore, 1)), (13, Post(Cause::Semaphore, 2))]);
    assert_eq!(scene.events(2), [(20, Wait(Cause::Semaphore, 1)), (30, Wait(Cause::Semaphore, 2))]);
}

#[test]
fn a_thread_starts_after_its_creation_and_a_join_returns_after_its_end() {
    let mut scene = Scene::new();
    scene.work(0, 4).note(0, Note::Create(3)).enter(0, "pthread_join", OBJECT);
    scene.work(3, 50).note(3, Note::Exit { handle: OBJECT, word: WORD }).leave(0, "pthread_join", OBJECT, 0);
    assert_eq!(scene.events(0), [(4, Post(Cause::Create, 1)), (14, Wait(Cause::Join, 2))]);
    assert_eq!(scene.events(3), [(0, Wait(Cause::Create, 1)), (50, Post(Cause::Join, 2))]);
}

#[test]
fn a_word_that_is_swapped_from_zero_and_then_stored_to_is_a_lock() {
    let mut scene = Scene::new();
    for thread in [1, 2] {
        scene.work(thread, 5).atomic(thread, SWAP, WORD, [0, 1]).work(thread, 20).run(
            thread,
            &[STORE],
            &[WORD],
        );
    }
    // Neither thread waits for the other: timing hands the lock out.
    for thread in [1, 2] {
        assert_eq!(scene.events(thread), [(5, Lock(WORD)), (27, Unlock(WORD))]);
    }
}

#[test]
fn additions_to_a_counter_keep_no_order_but_a_plain_load_follows_the_latest() {
    let mut scene = Scene::new();
    scene.atomic(1, ADD, WORD, [0, 1]).work(2, 5).atomic(2, ADD, WORD, [1, 2]);
    assert_eq!([scene.events(1), scene.events(2)], [[], []]);
    scene.work(0, 3).run(0, &[LOAD], &[WORD]);
    assert_eq!(scene.events(0), [(3, Wait(Cause::Atomic, 1))]);
    assert_eq!((scene.events(1), scene.events(2)), (vec![], vec![(6, Post(Cause::Atomic, 1))]));
}

#[test]
fn a_load_that_prepares_an_atomic_or_lies_under_a_lock_follows_nothing() {
    let mut scene = Scene::new();
    scene.atomic(0, ADD, WORD, [5, 6]).run(1, &[LOAD], &[WORD]).atomic(1, SWAP, WORD, [6, 7]);
    scene.call(2, "pthread_mutex_lock", MUTEX).run(2, &[LOAD], &[WORD]);
    assert_eq!((scene.events(1), scene.events(2)), (vec![], vec![(0, Lock(MUTEX))]));
}

#[test]
fn a_sleeper_on_a_futex_follows_its_waker_who_follows_the_arrivals_that_it_counted() {
    let mut scene = Scene::new();
    scene.work(1, 4).atomic(1, ADD, OBJECT, [0, 1]).note(1, Note::Sleep(WORD));
    scene.work(2, 8).atomic(2, ADD, OBJECT, [1, 2]).note(2, Note::Wake(WORD)).note(1, Note::Woken(WORD));
    assert_eq!(scene.events(1), [(5, Post(Cause::Atomic, 1)), (5, Wait(Cause::Futex, 2))]);
    assert_eq!(scene.events(2), [(9, Wait(Cause::Atomic, 1)), (9, Post(Cause::Futex, 2))]);
}

/// The length of a thread that has run `code` 100 times, each time on `address` of the turn's number.
fn length_of_loop(code: &[Code], address: fn(u64) -> u64) -> u64 {
    let mut scene = Scene::new();
    for turn in 0..100 {
        scene.run(1, code, &[address(turn)]);
    }
    scene.length(1)
}

#[test]
fn a_loop_that_only_waits_keeps_two_turns() {
    // The first turn comes before any pause, and the second shows which addresses the loop looks at.
    assert_eq!(length_of_loop(&[LOAD, PAUSE], |_| WORD), 2 * 2);
    let test_and_jump_back: [Code; 3] = [LOAD, (&[0x85, 0xc0], None), (&[0x74, 0xfa], None)];
    assert_eq!(length_of_loop(&test_and_jump_back, |_| WORD), 2 * 3);
}

#[test]
fn a_loop_that_stores_moves_on_or_carries_a_value_is_work() {
    assert_eq!(length_of_loop(&[STORE, PAUSE], |_| WORD), 100 * 2);
    assert_eq!(length_of_loop(&[LOAD, PAUSE], |turn| WORD + 4 * turn), 100 * 2);
    assert_eq!(length_of_loop(&[CHASE, (&[0x75, 0xfb], None)], |_| WORD), 100 * 2);
}

#[test]
fn the_load_that_ends_a_spin_follows_the_store_that_it_saw() {
    let mut scene = Scene::new();
    for _ in 0..10 {
        scene.run(1, &[LOAD, PAUSE], &[WORD]);
    }
    scene.work(2, 30).run(2, &[STORE], &[WORD]).run(1, &[LOAD], &[WORD]);
    assert_eq!(scene.length(1), 2 * 2 + 1);
    assert_eq!(scene.events(1), [(4, Wait(Cause::Futex, 1))]);
    assert_eq!(scene.events(2), [(31, Post(Cause::Futex, 1))]);
}
