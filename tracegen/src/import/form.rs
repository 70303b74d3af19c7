//! The forms that can be imported, and what is assumed of each.

use crate::foreign::champsim::{CLOUDSUITE, STANDARD};

/// A form of trace.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Form {
    /// ChampSim's records of 64 bytes.
    ChampSim,
    /// ChampSim's records of 96 bytes.
    CloudSuite,
    /// That of the Championship Branch Prediction of 2025. As a request, it covers [`Cvp`](Self::Cvp) too.
    Cbp,
    /// That of the first Championship Value Prediction.
    Cvp,
    /// A line for each instruction.
    Text,
    /// That of the Championship Branch Prediction of 2016.
    Bt9,
    /// Dinero's `din`, traditional or extended.
    Dinero,
    /// What Valgrind's Lackey prints with `--trace-mem=yes`.
    Lackey,
    /// The accesses that Pin's example `pinatrace` lists.
    Pinatrace,
    /// The addresses of instructions that Pin's example `itrace` lists.
    Itrace,
    /// Ramulator's accesses, each with the number of instructions before it.
    RamulatorCpu,
    /// Ramulator's requests to memory.
    RamulatorDram,
}

impl Form {
    /// What the header calls its instruction set. A text may name another.
    pub(super) fn isa(self) -> &'static str {
        match self {
            Self::ChampSim => STANDARD.isa,
            Self::CloudSuite => CLOUDSUITE.isa,
            Self::Cbp => "cbp",
            Self::Cvp => "cvp",
            Self::Text => "text",
            Self::Bt9 => "bt9",
            Self::Dinero => "dinero",
            Self::Lackey => "lackey",
            Self::Pinatrace => "pinatrace",
            Self::Itrace => "itrace",
            Self::RamulatorCpu => "ramulator-cpu",
            Self::RamulatorDram => "ramulator-dram",
        }
    }

    /// What the form does not say, and what is assumed instead.
    pub fn assumptions(self) -> Option<&'static str> {
        Some(match self {
            Self::ChampSim | Self::CloudSuite => {
                "ChampSim's records have no sizes or opcodes: each access is one byte, and each computation takes an \
                 integer ALU"
            }
            Self::Cbp => {
                "these records have only coarse types: all floating-point work is an addition, and all slow integer \
                 work a multiplication"
            }
            Self::Cvp => {
                "CVP-1's records have only coarse types and no flags: all floating-point work is an addition, all slow \
                 integer work a multiplication, and a branch on the flags waits for the latest comparison"
            }
            Self::Text => return None,
            Self::Bt9 => "BT9 lists only branches: each instruction between them takes an integer ALU",
            Self::Dinero => {
                "Dinero's trace has only addresses: branches are inferred from where the fetches jump, and without \
                 fetches each access is an instruction"
            }
            Self::Lackey => {
                "Lackey's trace has only addresses: branches are inferred from where those of the code jump, and \
                 without Valgrind's --vex-guest-chase=no it lists some instructions that were branched around"
            }
            Self::Pinatrace => {
                "Pin's pinatrace lists only accesses: the instructions that have none are missing"
            }
            Self::Itrace => {
                "Pin's itrace has only the addresses of instructions: branches are inferred from where they jump"
            }
            Self::RamulatorCpu => {
                "Ramulator's CPU trace only counts the instructions between accesses: each takes an integer ALU, and a \
                 write-back is a store by the load that caused it"
            }
            Self::RamulatorDram => "Ramulator's memory trace has only requests: each becomes an instruction",
        })
    }
}
