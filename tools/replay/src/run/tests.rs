//! The runner, on a trace whose misses are arithmetic.

use std::io::{Seek, Write};
use std::ops::Range;

use simstrata_format::trace::*;
use simstrata_machine::Machine;
use simstrata_machine::config::Config;

use super::feed::{Pace, feed};
use super::observer::{Detail, Observer, Scene};
use super::runner::{Code, Runner};
use super::source::Streaming;
use super::windows::WindowMeter;
use crate::warming::schedule::Schedule;

/// Each instruction loads from the next of so many lines, round and round. They fit in the L1D.
const LINES: u64 = 200;
const LENGTH: u64 = 20_000;

fn reader() -> Reader {
    let mut writer = Writer::new(Vec::new(), &Header::new("t", "x86-64"), WriterOptions::default()).unwrap();
    let (mut block, slots) =
        (BlockBuilder::new(1 << 20, FunctionId::UNKNOWN), [Slot::new(Access::Load, 8, [0; 2])]);
    block.push(&Instruction::new(4, Class::Move).with_operands(&[], &[1], &slots));
    let step = Step::new(writer.add_block(&block).unwrap(), false);
    let addresses: Vec<u64> = (0..LENGTH).map(|number| (1 << 30) + 64 * (number % LINES)).collect();
    writer.append(0, &vec![step; LENGTH as usize], &addresses).unwrap();
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(&writer.finish(Ending::default()).unwrap().0).unwrap();
    file.rewind().unwrap();
    Reader::from_file(file).unwrap()
}

fn run<O: Observer>(schedule: &Schedule, observer: O, pace: Pace) -> (Machine, O) {
    let mut config = Config::built_in("8-way").unwrap();
    config.set("l1d.line", "64").unwrap();
    let mut runners = [Runner::new(Machine::new(&config, 1).unwrap(), schedule, observer)];
    let mut source = Streaming { reader: &mut reader(), thread: 0 };
    feed(&mut source, &mut Code::default(), &mut runners, pace, &|_| ()).unwrap();
    let [runner] = runners;
    runner.finish()
}

/// Stops the machine after every so many instructions, and notes what ran.
struct Stepper(u64, Vec<Range<u64>>);

impl Observer for Stepper {
    type Index = ();

    fn next_stop(&mut self, _: &Scene<()>, position: u64) -> (u64, Detail<'_>) {
        (position.saturating_add(self.0), Detail::Cycles)
    }

    fn observe(&mut self, _: &Scene<()>, ran: Range<u64>) {
        self.1.push(ran);
    }
}

#[test]
fn an_observer_sees_the_detailed_stretches_and_nothing_else() {
    let detailed = vec![1000..1250, 9000..9100];
    let schedule = Schedule { predictors_from: 300, caches_from: 600, detailed, windows: Vec::new() };
    let (machine, Stepper(_, seen)) = run(&schedule, Stepper(100, Vec::new()), Pace::InTurn);
    assert_eq!(seen, [1000..1100, 1100..1200, 1200..1250, 9000..9100]);
    assert_eq!(machine.counters().get("l1d_accesses"), Some(9100 - 600));
}

#[test]
fn neither_the_stops_nor_the_pace_change_a_result() {
    let totals = |stride, pace| {
        let (machine, _) = run(&Schedule::whole(), Stepper(stride, Vec::new()), pace);
        (machine.cycles(), machine.counters())
    };
    let unstopped = totals(u64::MAX, Pace::InTurn);
    assert_eq!(unstopped.1.get("l1d_misses"), Some(LINES));
    for (stride, pace) in [(1, Pace::InTurn), (37, Pace::Overlapped), (u64::MAX, Pace::Overlapped)] {
        assert_eq!(totals(stride, pace), unstopped);
    }
}

#[test]
fn a_window_misses_the_lines_that_were_neither_warmed_nor_in_its_warm_up() {
    let (window, detailed) = (5000..6000, 4950..6100);
    for (warmed, misses) in [(0, LINES - 50), (30, LINES - 80), (LINES, 0)] {
        let (detailed, windows) = (vec![detailed.clone()], vec![window.clone()]);
        let schedule = Schedule { predictors_from: 0, caches_from: 4950 - warmed, detailed, windows };
        let (machine, meter) = run(&schedule, WindowMeter::new(&schedule.windows), Pace::InTurn);
        assert_eq!(meter.finish(&machine)[0].counters.get("l1d_misses"), Some(misses));
    }
}
