//! Threads, from the recorder to several cores.

mod kernels;
mod recording;
mod runs;

use crate::workbench::{Row, Workbench, number};

/// Runs `work(number)` on `THREADS` threads, as the region of interest. `spend(n)` takes about 4 n instructions.
const HARNESS: &str = r#"
    #include <pthread.h>
    #include <semaphore.h>
    #include <stdatomic.h>
    #include "simstrata.h"
    static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
    static void spend(long rounds) { while (rounds--) __asm__ volatile("nop; nop"); }
    static void work(long number);
    static void *start(void *number) { work((long)number); return 0; }
    __attribute__((weak)) void prepare(void);
    int main(void) {
        pthread_t threads[THREADS];
        if (prepare) prepare();
        simstrata_region_begin();
        for (long n = 0; n < THREADS; n++) pthread_create(&threads[n], 0, start, (void *)n);
        for (long n = 0; n < THREADS; n++) pthread_join(threads[n], 0);
        simstrata_region_end();
    }
"#;

/// A folder with `t.strz`: the harness and `code`, on so many threads.
fn recorded(threads: u32, code: &str) -> Workbench {
    let bench = Workbench::new();
    bench.write("simstrata.h", include_str!("../../include/simstrata.h"));
    bench.compile("t", &format!("#define THREADS {threads}\n{HARNESS}\n{code}"));
    bench.out("tracegen record -o t.strz ./t");
    bench
}

fn on_cores(bench: &Workbench, cores: u32) -> Row {
    bench.rows(&format!("ooo-replay t.strz -c e10000 --cores {cores}")).remove(0)
}

/// How many times faster so many cores are than one.
fn scaling(bench: &Workbench, cores: u32) -> f64 {
    number(&on_cores(bench, 1), "cycles") / number(&on_cores(bench, cores), "cycles")
}

#[track_caller]
fn assert_within(found: f64, least: f64, most: f64) {
    assert!((least..=most).contains(&found), "{found} is not from {least} to {most}");
}
