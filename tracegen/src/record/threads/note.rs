//! What the capture tool says between two blocks, and the functions that it is told to watch.
//! `capture/threads.c` is the other end.

/// What a watched function does. Its first argument is the object.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::record) enum Role {
    Lock {
        shared: bool,
        only_tries: bool,
    },
    Unlock,
    /// Its second argument is the mutex.
    ConditionWait,
    Signal,
    Barrier,
    /// Its third argument is the first value.
    SemaphoreInit,
    SemaphorePost,
    SemaphoreWait {
        only_tries: bool,
    },
    Join,
    /// A function of the program's whose return ends a transaction.
    Transaction,
    /// A function of the program's that is the region of interest.
    Region,
}

const fn lock(shared: bool, only_tries: bool) -> Role {
    Role::Lock { shared, only_tries }
}

/// C11 threads, C++'s and most languages' run through these. Locks that are inlined or have other names,
/// such as Rust's, OpenMP's and malloc's, are found by their atomic instructions instead.
const LIBRARY: [(Role, &str); 13] = [
    (
        lock(false, false),
        "pthread_mutex_lock pthread_mutex_timedlock pthread_mutex_clocklock pthread_spin_lock",
    ),
    (lock(false, false), "pthread_rwlock_wrlock pthread_rwlock_timedwrlock pthread_rwlock_clockwrlock"),
    (lock(false, true), "pthread_mutex_trylock pthread_spin_trylock pthread_rwlock_trywrlock"),
    (lock(true, false), "pthread_rwlock_rdlock pthread_rwlock_timedrdlock pthread_rwlock_clockrdlock"),
    (lock(true, true), "pthread_rwlock_tryrdlock"),
    // In glibc, a spin lock's init and unlock are one function.
    (Role::Unlock, "pthread_mutex_unlock pthread_rwlock_unlock pthread_spin_unlock pthread_spin_init"),
    (Role::ConditionWait, "pthread_cond_wait pthread_cond_timedwait pthread_cond_clockwait"),
    (Role::Signal, "pthread_cond_signal pthread_cond_broadcast"),
    (Role::Barrier, "pthread_barrier_wait"),
    (Role::SemaphoreInit, "sem_init"),
    (Role::SemaphorePost, "sem_post"),
    (Role::SemaphoreWait { only_tries: false }, "sem_wait sem_timedwait sem_clockwait"),
    (Role::SemaphoreWait { only_tries: true }, "sem_trywait"),
];
const JOINS: &str = "pthread_join pthread_tryjoin_np pthread_timedjoin_np pthread_clockjoin_np";

struct Watched {
    role: Role,
    name: String,
    is_seen: bool,
}

impl Watched {
    fn is_users(&self) -> bool {
        matches!(self.role, Role::Transaction | Role::Region)
    }
}

/// The watched functions, in the order of their numbers.
pub(in crate::record) struct Watchlist(Vec<Watched>);

impl Watchlist {
    pub(in crate::record) fn new(transactions: &[String], region: Option<&str>) -> Self {
        let library = LIBRARY.into_iter().chain([(Role::Join, JOINS)]);
        let library = library.flat_map(|(role, names)| names.split(' ').map(move |name| (role, name)));
        let own = transactions.iter().map(|name| (Role::Transaction, name.as_str()));
        // A region comes first, so that it holds a transaction of the same function.
        let all = region.map(|name| (Role::Region, name)).into_iter().chain(own).chain(library);
        Self(all.map(|(role, name)| Watched { role, name: name.to_owned(), is_seen: false }).collect())
    }

    /// The capture tool's flags.
    pub(in crate::record) fn flags(&self) -> impl Iterator<Item = String> {
        self.0.iter().map(|Watched { role, name, .. }| match role {
            Role::Region => format!("--watch-region={name}"),
            Role::Transaction => format!("--watch-transaction={name}"),
            Role::Signal | Role::SemaphorePost => format!("--watch-and-yield={name}"),
            _ => format!("--watch={name}"),
        })
    }

    /// Remembers that the function of a call or a return has run.
    pub(in crate::record) fn see(&mut self, note: &Note) {
        if let Note::Call(call) | Note::Return(call) = note {
            self.0[usize::from(call.function)].is_seen = true;
        }
    }

    /// The functions that the user named and that have not run.
    pub(in crate::record) fn unseen(&self) -> impl Iterator<Item = &str> {
        self.0
            .iter()
            .filter(|function| function.is_users() && !function.is_seen)
            .map(|function| &*function.name)
    }

    /// Decodes the three words of a note.
    pub(in crate::record) fn note(&self, [head, first, second]: [u64; 3]) -> Option<Note> {
        let call = || {
            let function = (head >> 8) as u16;
            let role = self.0.get(usize::from(function))?.role;
            Some(Call { function, role, object: first, second, value: (head >> 32) as i32 })
        };
        Some(match head as u8 {
            0 => Note::Call(call()?),
            1 => Note::Return(call()?),
            2 => Note::Create(first.try_into().ok()?),
            3 => Note::Exit { handle: first, word: second },
            4 => Note::Sleep(first),
            5 => Note::Woken(first),
            6 => Note::Wake(first),
            7 => Note::Yield,
            _ => return None,
        })
    }
}

#[derive(Clone, Copy, Debug)]
pub(in crate::record) struct Call {
    /// Its number in the watchlist.
    function: u16,
    pub(super) role: Role,
    pub(super) object: u64,
    pub(super) second: u64,
    /// At the call its third argument, and at the return its result.
    pub(super) value: i32,
}

/// What an atomic instruction of the latest block did.
#[derive(Clone, Copy, Debug)]
pub(in crate::record) struct Atomic {
    pub(in crate::record) address: u64,
    pub(in crate::record) before: u64,
    pub(in crate::record) after: u64,
    /// Whether it is an exchange, with or without a comparison, rather than arithmetic.
    pub(in crate::record) is_swap: bool,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::record) enum Note {
    Call(Call),
    Return(Call),
    Atomic(Atomic),
    /// With the number of the new thread.
    Create(u32),
    /// With the thread's `pthread_t`, and the word that the kernel clears, or 0.
    Exit {
        handle: u64,
        word: u64,
    },
    /// Before a futex wait on this word.
    Sleep(u64),
    /// After it.
    Woken(u64),
    /// Before a futex wake.
    Wake(u64),
    /// Before a system call that only lets time pass.
    Yield,
}

impl Note {
    /// Whether it can be part of a turn of a loop that only waits.
    pub(super) fn is_idle(&self) -> bool {
        let only_tries = |role| {
            matches!(role, Role::Lock { only_tries: true, .. } | Role::SemaphoreWait { only_tries: true })
        };
        match *self {
            Self::Atomic(atomic) => atomic.before == atomic.after,
            Self::Call(call) => only_tries(call.role),
            Self::Return(call) => only_tries(call.role) && call.value != 0,
            Self::Yield => true,
            _ => false,
        }
    }
}
