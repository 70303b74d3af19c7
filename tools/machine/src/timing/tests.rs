//! Each core alone, on loops whose outcomes are given and whose cost is arithmetic.

use simstrata_format::trace::{Access, BranchKind, Class, Instruction, Slot};

use super::Core;
use crate::config::key::timing::TimingKey;
use crate::counters::Counters;
use crate::outcome::{
    AFTER_BTB_MISS, AFTER_MISPREDICT, AFTER_TAKEN, Accessed, DATA_EVENTS, DATA_WALK, Event, EventKind,
    FETCH_EVENTS, FETCH_WALK, Level, Outcomes,
};
use crate::script::{Script, machine};

/// A multiple of every width and size below.
const ROUNDS: usize = 480;

/// Latencies that no sum of the others can be mistaken for, and room to spare everywhere.
const ROOMY: &str = "16-way+l3.size=8MiB+l1d.latency=3+l2.latency=11+l3.latency=29+memory.latency=170\
    +memory.cycles_per_line=0+branch.penalty=23+btb.miss_penalty=5+itlb.miss_penalty=37+dtlb.miss_penalty=53\
    +l1d.mshrs=256+l2.mshrs=256+core.registers=512+core.store_queue=256+core.fetch_queue=128";

/// One block, run again and again with the same outcomes.
#[derive(Clone, Default)]
struct Loop<'a> {
    body: Vec<Instruction<'a>>,
    /// How fetch gets to the block. With `FETCH_EVENTS`, its line comes from the L2.
    flags: u8,
    /// Where each access finds its line, unless it hits.
    source: Option<Level>,
    walks: bool,
    /// How far each access lies from the one before.
    stride: u64,
}

impl Loop<'_> {
    fn totals(&self, settings: &str, rounds: usize) -> (u64, Counters) {
        let (mut script, mut address) = (Script::new(), 1 << 30);
        let block = script.block(1 << 20, &self.body);
        for _ in 0..rounds {
            script.run(block, self.flags & AFTER_TAKEN != 0, || {
                address += self.stride;
                address
            });
        }
        let (program, batch) = script.finish();
        let miss = |owner: usize, source| {
            let (owner, frame) = (owner as u32, owner as u32 % 256);
            Event {
                owner,
                kind: EventKind::Miss,
                source,
                memory_writes: 0,
                l1_frame: frame,
                l2_frame: frame,
                delay: 0,
            }
        };
        let outcome = self.source.map_or(0, |_| DATA_EVENTS) | (u32::from(self.walks) * DATA_WALK);
        let accesses: Vec<_> =
            batch.addresses.iter().map(|&at| Accessed { address: at as u32, outcome }).collect();
        let fetch_events: Vec<_> = (0..rounds).map(|step| miss(step, Level::L2)).collect();
        let data_events: Vec<_> =
            (0..accesses.len()).filter_map(|access| Some(miss(access, self.source?))).collect();
        let steps = vec![self.flags; rounds + 1];
        let outcomes = Outcomes {
            steps: &steps,
            accesses: &accesses,
            fetch_events: &fetch_events,
            data_events: &data_events,
        };
        let (mut core, mut counters) =
            (Core::new(&TimingKey::of(&machine(&format!("{ROOMY}{settings}")))), Counters::default());
        core.run(&program, (&batch).into(), &outcomes, &mut counters, &mut ());
        (core.cycles(), counters)
    }

    /// The cycles of a round once the loop is steady, and the parts of its CPI stack but for the base.
    fn round(&self, settings: &str) -> (f64, Vec<(&'static str, f64)>) {
        let ((short, before), (long, after)) =
            (self.totals(settings, ROUNDS), self.totals(settings, 2 * ROUNDS));
        let part = |&(name, _): &(&'static str, &str)| {
            let cycles = (after - before).get(name).filter(|&cycles| cycles > 0)?;
            Some((name.strip_prefix("stack_")?, cycles as f64 / ROUNDS as f64))
        };
        ((long - short) as f64 / ROUNDS as f64, Counters::COLUMNS.iter().filter_map(part).collect())
    }

    fn cycles(&self, settings: &str) -> f64 {
        self.round(settings).0
    }
}

fn of<'a>(body: &[Instruction<'a>]) -> Loop<'a> {
    Loop { body: body.to_vec(), stride: 64, ..Loop::default() }
}

fn independent(class: Class) -> Instruction<'static> {
    Instruction::new(4, class).with_operands(&[], &[2], &[])
}

fn chained(class: Class) -> Instruction<'static> {
    Instruction::new(4, class).with_operands(&[1], &[1], &[])
}

fn jump() -> Instruction<'static> {
    Instruction::new(4, Class::Branch).with_branch(BranchKind::Jump)
}

/// An access of register 1, whose address is in register `base`, if that is not 0.
fn access(access: Access, base: u8) -> Instruction<'static> {
    let (slots, plain) = (vec![Slot::new(access, 8, [base, 0])].leak(), Instruction::new(4, Class::Move));
    if access.writes() {
        plain.with_operands(&[1], &[], slots)
    } else {
        plain.with_operands(&[], &[1], slots)
    }
}

/// Each load needs the one before it for its address.
fn chase(source: Option<Level>) -> Loop<'static> {
    Loop { source, ..of(&[access(Access::Load, 1)]) }
}

fn independent_misses(kind: Access) -> Loop<'static> {
    Loop { source: Some(Level::Memory), ..of(&[access(kind, 0)]) }
}

fn jumps(flags: u8) -> Loop<'static> {
    Loop { flags: AFTER_TAKEN | flags, ..of(&[jump()]) }
}

mod out_of_order {
    use super::*;

    #[test]
    fn a_chain_costs_its_latencies() {
        let chain = of(&[chained(Class::IntMul), chained(Class::FpDiv)]);
        assert_eq!(chain.round("+latency.int_mul=5+latency.fp_div=14"), (19.0, vec![]));
    }

    #[test]
    fn the_narrowest_stage_or_unit_sets_the_pace() {
        let eight = of(&[independent(Class::IntAlu); 8]);
        for limit in [
            "core.fetch_width",
            "core.dispatch_width",
            "core.issue_width",
            "core.commit_width",
            "units.int_alu",
        ] {
            assert_eq!(eight.cycles(&format!("+{limit}=2")), 4.0, "{limit}");
        }
        assert_eq!(of(&[access(Access::Load, 0); 6]).cycles("+core.memory_ports=3"), 2.0);
        assert_eq!(of(&[independent(Class::FpDiv)]).cycles("+units.fp_mul=2+interval.fp_div=10"), 5.0);
        assert_eq!(jumps(0).cycles("+core.taken_per_cycle=2"), 0.5);
    }

    #[test]
    fn a_slow_unit_sets_the_pace_behind_a_rob_of_any_size() {
        // The second multiplication is ready long before the first, and must pass the whole queue for the unit.
        let product = Instruction::new(4, Class::FpMul).with_operands(&[2], &[3], &[]);
        let queue = of(&[independent(Class::FpSqrt), product, independent(Class::FpMul)]);
        let chain = of(&[chained(Class::FpSqrt)]);
        for rob in [64, 682, 683, 1024, 4096] {
            for cycles in [24, 255] {
                let settings = format!(
                    "+core.rob={rob}+units.fp_mul=1+interval.fp_sqrt={cycles}+latency.fp_sqrt={cycles}"
                );
                for (body, expected) in [(&queue, cycles + 2), (&chain, cycles)] {
                    // Enough rounds to go round the longest calendar twice.
                    let total = body.totals(&settings, 20_000).0;
                    assert!(total.abs_diff(20_000 * expected) < 10, "{settings}: {total}");
                }
            }
        }
    }

    #[test]
    fn a_unit_that_is_busy_beyond_its_result_sets_the_pace_too() {
        // Two ROBs of 64 or of 128 divisions are just short of a power of two in cycles.
        let divisions = of(&[independent(Class::IntDiv), independent(Class::IntDiv), chained(Class::IntDiv)]);
        for rob in [63, 64, 65, 128] {
            let settings = format!("+core.rob={rob}+units.int_mul=1+interval.int_div=255+latency.int_div=1");
            for body in [&divisions, &of(&[independent(Class::IntDiv); 3])] {
                assert!(body.totals(&settings, 1000).0.abs_diff(3000 * 255) <= 255, "{settings}");
            }
        }
    }

    #[test]
    fn a_long_calendar_gives_the_cycles_of_a_short_one() {
        // No multiplication of vectors runs, so its interval only chooses the calendar.
        let mut random = simstrata_stats::Random::new(1);
        let classes =
            [Class::FpSqrt, Class::FpDiv, Class::FpMul, Class::IntDiv, Class::IntMul, Class::IntAlu];
        for _ in 0..30 {
            let mut instruction = || {
                let [source, result] = [(); 2].map(|()| &*vec![1 + random.below(30) as u8].leak());
                Instruction::new(4, classes[random.place(classes.len())]).with_operands(source, result, &[])
            };
            let body = of(&[(); 12].map(|()| instruction()));
            let settings = format!("+core.rob=300+units.fp_mul=2+core.issue_width={}", 1 + random.below(4));
            let long = format!("{settings}+interval.vector_mul=255");
            assert_eq!(body.totals(&long, 4000), body.totals(&settings, 4000));
        }
    }

    #[test]
    fn misses_overlap_up_to_the_rob_the_lsq_the_mshrs_and_the_bus() {
        // A miss takes 213 cycles, of which 199 are below the L2. Its load dispatches a cycle before.
        let loads = independent_misses(Access::Load);
        assert_eq!(loads.cycles("+core.rob=16"), 214.0 / 16.0);
        assert_eq!(loads.cycles("+core.lsq=8"), 214.0 / 8.0);
        assert_eq!(loads.cycles("+l1d.mshrs=4"), 213.0 / 4.0);
        assert_eq!(loads.cycles("+l2.mshrs=2"), 199.0 / 2.0);
        // Only whole turns of the bus count as waiting, so a run may end up to one turn early.
        assert!((loads.cycles("+memory.cycles_per_line=25") - 25.0).abs() < 25.0 / ROUNDS as f64);
    }

    #[test]
    fn a_store_commits_without_its_line_and_holds_its_entry_of_the_lsq() {
        let stores = independent_misses(Access::Store);
        // It is fetched in cycle 1, issues in 2, and is done in 3.
        assert_eq!(stores.totals("", 1).0, 3);
        // Of each 214 cycles, commit spends one on the store, and waits for the entry in the others.
        assert_eq!(stores.round("+core.lsq=1"), (214.0, vec![("memory", 213.0)]));
    }

    #[test]
    fn a_load_waits_only_for_a_store_to_its_own_bytes() {
        let body = [access(Access::Store, 0), access(Access::Load, 0)];
        assert_eq!(Loop { stride: 0, ..of(&body) }.cycles(""), 1.0 + 3.0);
        assert_eq!(of(&body).cycles("+core.memory_ports=2"), 1.0);
    }

    #[test]
    fn each_stall_is_charged_to_its_cause() {
        assert_eq!(chase(None).round(""), (3.0, vec![]));
        assert_eq!(chase(Some(Level::L2)).round(""), (14.0, vec![("l2", 11.0)]));
        assert_eq!(chase(Some(Level::L3)).round(""), (43.0, vec![("l3", 40.0)]));
        assert_eq!(chase(Some(Level::Memory)).round(""), (213.0, vec![("memory", 210.0)]));
        let both = Loop { walks: true, ..chase(Some(Level::L2)) };
        assert_eq!(both.round(""), (67.0, vec![("l2", 11.0), ("tlb", 53.0)]));
        // The penalty of a misprediction includes the branch's own cycle.
        let one_a_cycle = "+core.taken_per_cycle=1";
        assert_eq!(jumps(AFTER_MISPREDICT).round(one_a_cycle), (23.0, vec![("branch", 22.0)]));
        assert_eq!(jumps(AFTER_BTB_MISS).round(one_a_cycle), (6.0, vec![("branch", 5.0)]));
        assert_eq!(jumps(FETCH_EVENTS).round(one_a_cycle), (12.0, vec![("fetch", 11.0)]));
        assert_eq!(jumps(FETCH_WALK).round(one_a_cycle), (38.0, vec![("tlb", 37.0)]));
    }

    #[test]
    fn a_stall_behind_older_work_is_not_charged() {
        let hidden = Loop { flags: AFTER_TAKEN | AFTER_BTB_MISS, ..of(&[chained(Class::FpSqrt), jump()]) };
        assert_eq!(hidden.round("+core.rob=16"), (24.0, vec![]));
    }
}

mod blocking {
    use super::*;

    const KIND: &str = "+core.kind=blocking";

    #[test]
    fn an_instruction_takes_a_cycle_whatever_it_is() {
        let body = [chained(Class::FpSqrt), independent(Class::IntAlu), access(Access::Load, 1), jump()];
        assert_eq!(of(&body).round(KIND), (4.0, vec![]));
    }

    #[test]
    fn misses_never_overlap() {
        for kind in [Access::Load, Access::Store] {
            assert_eq!(independent_misses(kind).round(KIND), (211.0, vec![("memory", 210.0)]));
        }
    }

    #[test]
    fn each_stall_is_charged_in_full_to_its_cause() {
        assert_eq!(chase(Some(Level::L3)).round(KIND), (41.0, vec![("l3", 40.0)]));
        let both = Loop { walks: true, ..chase(Some(Level::L2)) };
        assert_eq!(both.round(KIND), (65.0, vec![("l2", 11.0), ("tlb", 53.0)]));
        assert_eq!(jumps(AFTER_BTB_MISS).round(KIND), (6.0, vec![("branch", 5.0)]));
        let all = jumps(AFTER_MISPREDICT | AFTER_BTB_MISS | FETCH_WALK | FETCH_EVENTS);
        assert_eq!(all.round(KIND), (72.0, vec![("branch", 23.0), ("fetch", 11.0), ("tlb", 37.0)]));
    }
}

mod champsim {
    use super::*;

    const KIND: &str = "+core.kind=champsim";

    #[test]
    fn a_chain_costs_its_latencies_and_no_unit_limits_the_others() {
        assert_eq!(of(&[chained(Class::IntMul); 2]).cycles(&format!("{KIND}+latency.int_mul=5")), 10.0);
        let divisions = of(&[independent(Class::FpDiv); 8]);
        assert_eq!(divisions.cycles(&format!("{KIND}+units.fp_mul=1+core.issue_width=4")), 2.0);
    }

    #[test]
    fn the_narrowest_stage_sets_the_pace() {
        let eight = of(&[independent(Class::IntAlu); 8]);
        for stage in ["fetch", "dispatch", "issue", "commit"] {
            assert_eq!(eight.cycles(&format!("{KIND}+core.{stage}_width=2")), 4.0, "{stage}");
        }
        assert_eq!(of(&[access(Access::Load, 0); 6]).cycles(&format!("{KIND}+core.memory_ports=3")), 2.0);
    }

    #[test]
    fn branches_wait_for_each_other() {
        assert_eq!(of(&[jump()]).cycles(&format!("{KIND}+latency.int_alu=3")), 3.0);
    }

    #[test]
    fn misses_overlap_up_to_the_rob_the_load_queue_and_the_registers() {
        // A load is scheduled, executed and issued in a cycle each, takes 213, and retires in the next.
        let loads = independent_misses(Access::Load);
        assert_eq!(loads.cycles(&format!("{KIND}+core.rob=16")), 217.0 / 16.0);
        assert_eq!(loads.cycles(&format!("{KIND}+core.lsq=8")), 216.0 / 8.0);
        assert_eq!(loads.cycles(&format!("{KIND}+core.registers=4")), 216.0 / 4.0);
    }

    #[test]
    fn a_store_leaves_its_queue_when_it_retires() {
        // It is scheduled, executed, done and retired in a cycle each.
        let stores = independent_misses(Access::Store);
        assert_eq!(stores.cycles(&format!("{KIND}+core.store_queue=2")), 4.0 / 2.0);
    }

    #[test]
    fn a_load_that_a_queued_store_feeds_skips_the_cache() {
        let fed = Loop { stride: 0, ..of(&[access(Access::Store, 0), access(Access::Load, 0)]) };
        assert_eq!(fed.cycles(&format!("{KIND}+l1d.latency=30")), 1.0);
    }

    #[test]
    fn each_stall_is_charged_to_its_cause() {
        // A load issues a cycle after it executes.
        assert_eq!(chase(None).round(KIND), (4.0, vec![]));
        assert_eq!(chase(Some(Level::L2)).round(KIND), (15.0, vec![("l2", 11.0)]));
        let both = Loop { walks: true, ..chase(Some(Level::Memory)) };
        assert_eq!(both.round(KIND), (267.0, vec![("memory", 210.0), ("tlb", 53.0)]));
        // Fetch goes on 21 cycles after the result, and the next branch has its own 7 cycles after that.
        assert_eq!(jumps(AFTER_MISPREDICT).round(KIND), (28.0, vec![("branch", 21.0)]));
    }
}
