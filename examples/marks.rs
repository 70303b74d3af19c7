//! The marks of `include/simstrata.h`, in Rust: four workers serve 200 requests from a channel.
//!
//! ```sh
//! rustc -O examples/marks.rs
//! tracegen record ./marks | ooo-replay --cores 4 --runs 5 | estimate variability
//! ```

use std::collections::BTreeMap;
use std::sync::{Mutex, mpsc};
use std::thread;

const REGION_BEGIN: u8 = 1;
const REGION_END: u8 = 2;
const TRANSACTION_END: u8 = 3;

#[allow(unsafe_code)]
#[inline(always)]
fn mark<const NUMBER: u8>() {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: the bytes are `nop dword [rax + constant]`, which touches neither registers nor memory.
    unsafe {
        std::arch::asm!(".byte 0x0f, 0x1f, 0x80, {}, 0x52, 0x54, 0x53", const NUMBER, options(nostack));
    }
}

fn steps_to_one(start: u64) -> usize {
    let next = |&n: &u64| (n > 1).then(|| if n % 2 == 0 { n / 2 } else { 3 * n + 1 });
    std::iter::successors(Some(start), next).count()
}

fn main() {
    let (answers, (senders, receivers)): (_, (Vec<_>, Vec<_>)) =
        (Mutex::new(BTreeMap::new()), (0..4).map(|_| mpsc::channel::<u64>()).unzip());
    mark::<REGION_BEGIN>();
    thread::scope(|scope| {
        for requests in receivers {
            scope.spawn(|| {
                for request in requests {
                    let longest = (1..100).map(|n| steps_to_one(100 * request + n)).max();
                    answers.lock().unwrap().insert(request, longest);
                    mark::<TRANSACTION_END>();
                }
            });
        }
        for (request, sender) in (0..200).zip(senders.iter().cycle()) {
            sender.send(request).unwrap();
        }
        drop(senders);
    });
    mark::<REGION_END>();
    println!("{} answers", answers.lock().unwrap().len());
}
