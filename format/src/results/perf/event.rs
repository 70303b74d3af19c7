//! What the name of an event says.

use crate::results::outcome::{CYCLES, INSTRUCTIONS};

/// The names that perf, Intel, AMD and Arm give to the two events of a CPI.
const CYCLE_NAMES: [&str; 6] = [
    CYCLES,
    "cpu-cycles",
    "cpu_cycles",
    "cpu_clk_unhalted.thread",
    "cpu_clk_unhalted.thread_p",
    "ls_not_halted_cyc",
];
const INSTRUCTION_NAMES: [&str; 5] =
    [INSTRUCTIONS, "inst_retired", "inst_retired.any", "inst_retired.any_p", "ex_ret_instr"];

/// The code in which an event was counted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    All,
    User,
    Kernel,
    Hypervisor,
}

/// An event such as `cpu_core/cycles:u/`, taken apart.
pub(super) struct Event<'a> {
    /// The unit that counted it, such as one kind of core. It is empty for the only kind.
    pub(super) unit: &'a str,
    pub(super) name: &'a str,
    pub(super) scope: Scope,
}

impl<'a> Event<'a> {
    pub(super) fn of(event: &'a str) -> Self {
        let (unit, rest) = event.split_once('/').unwrap_or(("", event));
        let (inner, after) = rest.split_once('/').unwrap_or((rest, ""));
        let is_modifier =
            |(_, letters): &(&str, &str)| letters.chars().all(|letter| "ukhGHpPSDIWebR".contains(letter));
        let (name, modifiers) = inner.rsplit_once(':').filter(is_modifier).unwrap_or((inner, ""));
        let scope = match ['u', 'k', 'h'].map(|letter| modifiers.contains(letter) || after.contains(letter)) {
            [true, false, _] => Scope::User,
            [false, true, _] => Scope::Kernel,
            [false, false, true] => Scope::Hypervisor,
            _ => Scope::All,
        };
        Self { unit: if unit == "cpu" { "" } else { unit }, name, scope }
    }

    /// Our column for it, if it is the cycles or the instructions.
    pub(super) fn column(&self) -> Option<&'static str> {
        let is_among = |names: &[&str]| names.iter().any(|name| name.eq_ignore_ascii_case(self.name));
        is_among(&CYCLE_NAMES).then_some(CYCLES).or(is_among(&INSTRUCTION_NAMES).then_some(INSTRUCTIONS))
    }
}
