//! Assembly loops whose cost is arithmetic. Each also runs on the reference model where that can.

use crate::reference;
use crate::workbench::{Row, Workbench, assert_near, number};

const ROUNDS: f64 = 4096.0;

/// A loop of `body`, with `dec` and `jnz` after it, recorded for ROUNDS and for twice as many.
struct Kernel(Workbench);

/// Nothing but the core, with units to spare.
const WIDE: &str = "16-way+l1i.perfect=true+itlb.perfect=true+dtlb.perfect=true";

impl Kernel {
    fn new(setup: &str, body: &str) -> Self {
        let bench = Workbench::new();
        for (name, rounds) in [("short", ROUNDS), ("long", 2.0 * ROUNDS)] {
            bench.record_assembly(name, &format!("lea rbx, [memory]\n{setup}\nmov r15d, {rounds}\n.balign 64\nagain:\n{body}\ndec r15\njnz again"));
        }
        Self(bench)
    }

    fn rows(&self, changes: &str) -> [Row; 2] {
        ["short", "long"]
            .map(|name| self.0.rows(&format!("ooo-replay {name}.strz -c {WIDE}{changes}")).remove(0))
    }

    /// A column's growth for each round, once the loop is warm.
    fn per_round(&self, changes: &str, column: &str) -> f64 {
        let [short, long] = self.rows(changes);
        (number(&long, column) - number(&short, column)) / ROUNDS
    }

    #[track_caller]
    fn costs(&self, changes: &str, cycles: f64, tolerance: f64) {
        assert_near(self.per_round(changes, "cycles"), cycles, tolerance);
        if let Some(expected) = reference::cycles(&self.0.path("long.strz"), &format!("{WIDE}{changes}")) {
            assert_near(number(&self.rows(changes)[1], "cycles"), expected as f64, 0.02);
        }
    }

    /// Checks every part of a round's CPI stack, to a fiftieth of a cycle. A part that is not listed is 0.
    #[track_caller]
    fn stacks(&self, changes: &str, expected: &[(&str, f64)]) {
        let [short, long] = self.rows(changes);
        for part in ["base", "branch", "fetch", "l2", "l3", "memory", "tlb"] {
            let column = format!("stack_{part}");
            let found = (number(&long, &column) - number(&short, &column)) / ROUNDS;
            let cycles = expected.iter().find(|(name, _)| *name == part).map_or(0.0, |(_, cycles)| *cycles);
            assert!((found - cycles).abs() <= 0.02, "{changes}: {column} is {found}, not {cycles}");
        }
    }
}

fn repeated(times: usize, line: &str) -> String {
    format!("{line}\n").repeat(times)
}

#[test]
fn a_dependent_chain_costs_its_latency() {
    Kernel::new("", &repeated(10, "add rax, rax")).costs("", 10.0, 0.001);
    let multiplies = Kernel::new("", &repeated(10, "imul rax, rax"));
    multiplies.costs("", 30.0, 0.001);
    multiplies.costs("+latency.int_mul=7", 70.0, 0.001);
    Kernel::new("", "addsd xmm0, xmm1; mulsd xmm0, xmm1; divsd xmm0, xmm1; sqrtsd xmm0, xmm0").costs(
        "",
        2.0 + 4.0 + 12.0 + 24.0,
        0.001,
    );
}

#[test]
fn independent_operations_are_bound_by_width_then_by_units() {
    // With the loop's own two, 48 micro-ops.
    let kernel = Kernel::new("", &repeated(46, "lea rax, [rbx + 1]"));
    for width in [1, 2, 3, 4, 6, 8, 16] {
        kernel.costs(&format!("+core.width={width}"), 48.0 / f64::from(width), 0.002);
    }
    for stage in ["fetch", "dispatch", "issue", "commit"] {
        kernel.costs(&format!("+core.{stage}_width=3"), 16.0, 0.002);
    }
    kernel.costs("+units.int_alu=4", 12.0, 0.002);
    kernel.costs("+units.int_alu=5", 9.6, 0.002);
    Kernel::new("", &repeated(12, "mov rax, [rbx]")).costs("+core.memory_ports=2", 6.0, 0.002);
}

#[test]
fn a_unit_that_is_not_pipelined_takes_one_operation_an_interval() {
    let kernel = Kernel::new("", &repeated(4, "vdivsd xmm0, xmm1, xmm2"));
    kernel.costs("+units.fp_mul=1", 48.0, 0.002);
    kernel.costs("+units.fp_mul=2", 24.0, 0.002);
    kernel.costs("+units.fp_mul=1+interval.fp_div=1", 4.0, 0.002);
}

#[test]
fn fetch_takes_so_many_taken_branches_a_cycle() {
    let kernel = Kernel::new("", &repeated(5, "jmp 1f; nop; 1:"));
    kernel.costs("+core.taken_per_cycle=1", 6.0, 0.002);
    kernel.costs("+core.taken_per_cycle=2", 3.0, 0.002);
}

#[test]
fn zero_idioms_the_stack_engine_and_eliminated_moves_cut_chains() {
    Kernel::new("", "imul rax, rax; xor eax, eax; imul rax, rax; imul rax, rax").costs(
        "+core.taken_per_cycle=1",
        1.0,
        0.002,
    );
    Kernel::new("", "imul rax, rax; and eax, 0; imul rax, rax; imul rax, rax").costs("", 10.0, 0.002);
    // Eight pushes on four ports. Through the stack pointer they would be a chain of nine.
    Kernel::new("", &(repeated(8, "push rax") + "add rsp, 64")).costs("+l1d.perfect=true", 2.0, 0.002);
    let moves = Kernel::new("", "imul rax, rax; mov rcx, rax; mov rax, rcx");
    moves.costs("", 5.0, 0.002);
    moves.costs("+core.eliminate_moves=true", 3.0, 0.002);
}

#[test]
fn the_carry_flag_and_partial_registers_keep_their_dependences() {
    // The carry passes the loop's `dec`: imul, add, then adc into the next imul.
    Kernel::new("", "mov eax, 1; adc rax, 0; imul rax, rax; add rax, rax").costs("", 5.0, 0.002);
    Kernel::new("", "imul rax, rax; mov al, 1").costs("", 4.0, 0.002);
}

/// Links `lines` lines into a ring that starts at `rax`, and walks it once more to settle the caches.
fn ring(lines: u32) -> String {
    format!(
        "mov rax, rbx; mov ecx, {lines} - 1
         1: lea rdx, [rax + 64]; mov [rax], rdx; mov rax, rdx; dec ecx; jnz 1b
         mov [rax], rbx; mov ecx, {lines}
         2: mov rax, [rax]; dec ecx; jnz 2b"
    )
}

const LEVELS: &str = "+l1d.size=8KiB+l1d.latency=3+l2.size=64KiB+l2.latency=11+l3.size=256KiB+l3.latency=29+memory.latency=170";

#[test]
fn a_pointer_chase_costs_each_levels_latency() {
    for (lines, cycles, part, stall) in [
        (64, 3.0, "base", 3.0),
        (512, 14.0, "l2", 11.0),
        (2048, 43.0, "l3", 40.0),
        (16384, 213.0, "memory", 210.0),
    ] {
        let kernel = Kernel::new(&ring(lines), "mov rax, [rax]");
        kernel.costs(LEVELS, cycles, 0.002);
        assert_near(kernel.per_round(LEVELS, &format!("stack_{part}")), stall, 0.002);
    }
}

#[test]
fn a_perfect_cache_serves_every_access_that_reaches_it() {
    let kernel = Kernel::new(&ring(16384), "mov rax, [rax]");
    for (level, cycles) in [("l1d", 3.0), ("l2", 14.0), ("l3", 43.0)] {
        kernel.costs(&format!("{LEVELS}+{level}.perfect=true"), cycles, 0.002);
    }
}

#[test]
fn a_page_walk_costs_its_penalty() {
    let kernel = Kernel::new("", "add rbx, [rbx]; add rbx, 4096");
    let machine = "+l1d.perfect=true+dtlb.perfect=false+dtlb.miss_penalty=50";
    kernel.costs(machine, 50.0 + 3.0, 0.002);
    assert_near(kernel.per_round(machine, "stack_tlb"), 50.0, 0.002);
}

#[test]
fn independent_misses_overlap_up_to_the_rob_the_mshrs_and_the_bus() {
    // Four micro-ops and one miss of 1 + 16 + 100 cycles a round.
    let kernel = Kernel::new("", "mov rax, [rbx]; add rbx, 64");
    let free = "+l1d.mshrs=256+l2.mshrs=256+memory.cycles_per_line=0";
    // A load is in the ROB for one cycle more than its latency.
    kernel.costs(&format!("{free}+core.rob=32"), 118.0 / 8.0, 0.01);
    kernel.costs(&format!("{free}+core.lsq=4"), 118.0 / 4.0, 0.01);
    kernel.costs(&format!("{free}+l1d.mshrs=6"), 117.0 / 6.0, 0.01);
    kernel.costs(&format!("{free}+l2.mshrs=5"), 100.0 / 5.0, 0.01);
    kernel.costs(&format!("{free}+memory.cycles_per_line=25"), 25.0, 0.01);
}

#[test]
fn write_backs_take_their_share_of_the_bus() {
    let kernel = Kernel::new("", "mov [rbx], rax; add rbx, 64");
    let machine = "+l1d.size=8KiB+l2.size=64KiB+memory.cycles_per_line=25";
    kernel.costs(machine, 50.0, 0.01);
    assert_near(kernel.per_round(machine, "memory_writes"), 1.0, 0.001);
}

#[test]
fn a_load_of_a_line_in_flight_waits_for_the_fill() {
    // Only the second load is on the chain, and it hits the line that the first has just missed.
    Kernel::new("", "mov rax, [rbx]; mov rcx, [rbx + 8]; lea rbx, [rbx + rcx + 64]").costs(
        "",
        117.0 + 1.0,
        0.002,
    );
}

#[test]
fn prefetchers_hide_the_misses_that_they_can_foresee() {
    let walk = |stride: u32| Kernel::new("", &format!("add rbx, [rbx]; add rbx, {stride}"));
    let (dense, sparse) = (walk(64), walk(64 * 5));
    dense.costs("", 119.0, 0.002);
    // Three lines ahead, a round takes a third of the latency.
    dense.costs("+l1d.prefetcher=next-line+l1d.prefetch_degree=3", 119.0 / 4.0, 0.03);
    sparse.costs("+l1d.prefetcher=next-line+l1d.prefetch_degree=3", 119.0, 0.03);
    sparse.costs("+l1d.prefetcher=stride+l1d.prefetch_degree=3", 119.0 / 4.0, 0.03);
    sparse.costs("+l2.prefetcher=stride+l2.prefetch_degree=16", 19.0, 0.01);
}

#[test]
fn a_random_branch_costs_half_the_penalty() {
    // The bits are drawn beforehand, so that each branch resolves at once.
    let setup = "mov ecx, 8192; movabs r8, 6364136223846793005
                 1: imul rax, r8; inc rax; mov rdx, rax; shr rdx, 63; mov [rbx + rcx], dl; dec ecx; jnz 1b";
    let kernel = Kernel::new(setup, "cmp byte ptr [rbx + r15], 0; je 1f; 1:\njne 2f; nop; 2:");
    let cycles =
        |penalty: u32| kernel.per_round(&format!("+l1d.perfect=true+branch.penalty={penalty}"), "cycles");
    assert_near(kernel.per_round("", "mispredicts"), 0.5, 0.05);
    assert_near(cycles(120) - cycles(20), 100.0 / 2.0, 0.05);
    kernel.costs("+l1d.perfect=true+branch.penalty=200", 100.0, 0.05);
    assert_eq!(kernel.per_round("+branch.predictor=perfect", "mispredicts"), 0.0);
}

#[test]
fn a_store_feeds_a_load() {
    // A store's cycle, a load of four, and a multiplication.
    let chain = |store: &str, load: &str| Kernel::new("", &format!("{store}; {load}; imul rax, rax"));
    chain("mov [rbx], rax", "mov rax, [rbx]").costs("+l1d.latency=4", 8.0, 0.002);
    chain("mov [rbx], rax", "movzx eax, byte ptr [rbx + 5]").costs("+l1d.latency=4", 8.0, 0.002);
    chain("mov [rbx + 9], al", "mov rax, [rbx + 4]").costs("+l1d.latency=4", 8.0, 0.002);
    // Another part of the same word is no dependence.
    chain("mov [rbx], eax", "mov eax, [rbx + 4]").costs("+l1d.latency=4+core.taken_per_cycle=1", 1.0, 0.002);
}

#[test]
fn returns_are_predicted_as_deep_as_the_stack() {
    let calls: String = (0..12).map(|depth| format!("f{depth}: call f{}; ret\n", depth + 1)).collect();
    let kernel = Kernel::new(&format!("jmp 1f\n{calls}f12: ret\n1:"), "call f0");
    assert_eq!(kernel.per_round("+return_stack.entries=16", "mispredicts"), 0.0);
    assert_eq!(kernel.per_round("+return_stack.entries=8", "mispredicts"), 5.0);
    assert_eq!(kernel.per_round("+return_stack.entries=8+return_stack.perfect=true", "mispredicts"), 0.0);
}

#[test]
fn the_cascaded_predictor_learns_targets_that_alternate() {
    let kernel = Kernel::new("lea r8, [even]; lea r9, [odd]", "xchg r8, r9; jmp r8\neven: nop\nodd:");
    assert_eq!(kernel.per_round("+indirect.entries=0", "mispredicts"), 1.0);
    assert_eq!(kernel.per_round("+indirect.entries=64", "mispredicts"), 0.0);
}

#[test]
fn a_btb_miss_and_a_miss_of_code_cost_their_cycles() {
    // Nine taken branches, and nine lines, a round.
    let kernel = Kernel::new("", &repeated(8, "jmp 1f; .balign 64; 1:"));
    kernel.costs("+btb.entries=4+btb.ways=4+btb.miss_penalty=5+core.taken_per_cycle=1", 9.0 * 6.0, 0.002);
    let tiny = "+l1i.perfect=false+l1i.size=256+l1i.ways=4+core.taken_per_cycle=1";
    kernel.costs(tiny, 9.0 * 17.0, 0.002);
    assert_eq!(kernel.per_round(tiny, "l1i_misses"), 9.0);
}

#[test]
fn the_blocking_core_takes_a_cycle_an_instruction_and_waits_for_each_miss() {
    let kernel = Kernel::new("", "mov rax, [rbx]; imul rcx, rcx; add rbx, 64");
    kernel.costs("+core.kind=blocking+l1d.perfect=true", 5.0, 0.0);
    kernel.costs("+core.kind=blocking", 5.0 + 116.0, 0.0);
}

const BLOCKING: &str = "+core.kind=blocking";

#[test]
fn the_cpi_stack_charges_a_load_to_the_level_that_serves_it() {
    for (lines, part, stall) in
        [(512, "l2", 11.0), (2048, "l3", 11.0 + 29.0), (16384, "memory", 11.0 + 29.0 + 170.0)]
    {
        // The base is a hit's three cycles on one core, and the three instructions on the other.
        let kernel = Kernel::new(&ring(lines), "mov rax, [rax]");
        kernel.stacks(LEVELS, &[("base", 3.0), (part, stall)]);
        kernel.stacks(&format!("{LEVELS}{BLOCKING}"), &[("base", 3.0), (part, stall)]);
    }
}

#[test]
fn the_cpi_stack_keeps_a_page_walk_apart_from_the_miss_behind_it() {
    let (kernel, machine) =
        (Kernel::new("", "add rbx, [rbx]; add rbx, 4096"), "+dtlb.perfect=false+dtlb.miss_penalty=50");
    kernel.stacks(machine, &[("base", 3.0), ("tlb", 50.0), ("memory", 16.0 + 100.0)]);
    kernel.stacks(&format!("{machine}{BLOCKING}"), &[("base", 4.0), ("tlb", 50.0), ("memory", 16.0 + 100.0)]);
}

#[test]
fn the_cpi_stack_tells_the_stalls_of_fetch_apart() {
    // A round has ten instructions and nine taken branches, on nine pages.
    let kernel = Kernel::new("", &repeated(8, "jmp 1f; .skip 4096; .balign 64; 1:"));
    for (machine, part, stall) in [
        ("+btb.entries=4+btb.miss_penalty=5", "branch", 5.0),
        ("+l1i.perfect=false+l1i.size=256+l1i.ways=4", "fetch", 16.0),
        ("+itlb.perfect=false+itlb.entries=4+itlb.miss_penalty=30", "tlb", 30.0),
    ] {
        // The loop's own `jnz` waits a cycle for its `dec`, which hides one cycle of the next stall.
        kernel.stacks(
            &format!("{machine}+core.taken_per_cycle=1"),
            &[("base", 10.0), (part, 9.0 * stall - 1.0)],
        );
        kernel.stacks(&format!("{machine}{BLOCKING}"), &[("base", 10.0), (part, 9.0 * stall)]);
    }
}

#[test]
fn the_cpi_stack_charges_a_misprediction_its_penalty() {
    // The jump's target alternates, so the last one is always wrong. Half of the rounds run the `nop`.
    let kernel = Kernel::new("lea r8, [even]; lea r9, [odd]", "xchg r8, r9; jmp r8\neven: nop\nodd:");
    let machine = "+indirect.entries=0+branch.penalty=40";
    // Out of order, the penalty includes the jump's own cycle, and the `xchg` before it takes another.
    kernel.stacks(machine, &[("base", 2.0), ("branch", 39.0)]);
    kernel.stacks(&format!("{machine}{BLOCKING}"), &[("base", 4.5), ("branch", 40.0)]);
}
