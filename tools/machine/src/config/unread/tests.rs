//! What is reported, against what running the machines shows.

use simstrata_format::trace::Batch;
use simstrata_stats::Random;

use super::cause::Change;
use super::probe::Probe;
use super::wording::{Effect, Unread};
use crate::choice::CoreKind;
use crate::config::schema::Config;
use crate::script::{SMALL, machine, medley, random_machine, vary};
use crate::{Counters, Machine, Multicore, Perturbation, Program};

/// The ChampSim core runs no threads.
fn can_run(config: &Config) -> bool {
    config.check().is_ok() && (config.cores() == 1 || config.core.kind != CoreKind::ChampSim)
}

fn sentence(choice: &str, key: &str) -> String {
    Unread::sentences(&Vec::from_iter(machine(choice).unread(key, false))).concat()
}

/// The cycles and the counters. Several cores run the same stream in turn, and so fight over its lines.
fn result(config: &Config, (program, batch): &(Program, Batch)) -> (u64, Counters) {
    if config.cores() == 1 {
        let mut machine = Machine::new(config, 7).unwrap();
        machine.run(program, batch.into());
        return (machine.cycles(), machine.counters());
    }
    let mut machine = Multicore::new(config, 7, Perturbation::default()).unwrap();
    (0..3).for_each(|turn| machine.run(turn % 2, program, batch.into()));
    (machine.busy_cycles(), machine.counters())
}

#[test]
fn a_sentence_names_the_cause_and_the_remedy() {
    for (choice, key, expected) in [
        (
            "8-way",
            "l3.latency",
            "has no effect while l3.size is 0 and l3.perfect is false; raise l3.size, or set l3.perfect to true",
        ),
        (
            "e10000",
            "core.rob",
            "has no effect while core.kind is blocking; set core.kind to out-of-order or champsim",
        ),
        (
            "e10000",
            "btb.ways",
            "has no effect while branch.predictor is perfect; choose another branch.predictor",
        ),
        ("8-way", "system.quantum", "has no effect while system.cores is 1; raise system.cores"),
        (
            "4-way+l1i.replacement=fifo",
            "l1i.replacement",
            "has no effect while l1i.ways is 1; raise l1i.ways",
        ),
        (
            "8-way+l2.perfect=true",
            "l3.ways",
            "has no effect while l2.perfect is true or l3.size is 0; set l2.perfect to false, and raise l3.size",
        ),
        (
            "8-way+branch.history=20",
            "branch.history",
            "has the same effect as the value 11 while branch.predictor is combined and branch.entries is 2048; \
             set branch.predictor to tage, or raise branch.entries",
        ),
        ("8-way+l2.replacement=read-lru", "l2.replacement", "has the same effect as the value lru"),
        (
            "e10000",
            "l1d.latency",
            "has next to no effect while core.kind is blocking; set core.kind to out-of-order or champsim",
        ),
    ] {
        assert_eq!(sentence(choice, key), format!("{key} {expected}"));
    }
    for key in ["core.clock_mhz", "system.cores", "l3.size", "branch.history", "memory.latency_ns", "no.such"]
    {
        assert_eq!(sentence("8-way", key), "");
    }
    assert!(machine("8-way").unread("system.quantum", true).is_none());
}

#[test]
fn a_reported_change_never_matters() {
    let (stream, small, mut random) = (medley(600), machine(SMALL), Random::new(2));
    let (names, mut reported, mut capped) = (small.list(), 0, 0);
    for round in 0..60 {
        let mut first = random_machine(&small, &mut random);
        if round % 3 == 0 && first.core.kind != CoreKind::ChampSim {
            first.system.cores = 2;
        }
        let expected = result(&first, &stream);
        for _ in 0..25 {
            let (key, mut second) = (&names[random.place(names.len())].key, first.clone());
            vary(&mut second, key, &mut random);
            let Some(unread) = second.unread(key, false) else { continue };
            match unread.effect {
                Effect::None => assert_eq!(result(&second, &stream), expected, "{key} of {second:?}"),
                Effect::SameAs(value) => {
                    let mut other = second.clone();
                    other.set(key, &value).unwrap();
                    assert!(other != second && result(&other, &stream) == result(&second, &stream), "{key}");
                    capped += 1;
                }
                Effect::Slight => {}
            }
            reported += 1;
        }
    }
    assert!(reported > 300 && capped > 3, "{reported} {capped}");
}

#[test]
fn a_slight_effect_is_under_a_hundredth_of_the_cycles() {
    let (stream, blocking) = (medley(3000), format!("{SMALL}+core.kind=blocking"));
    let cycles = result(&machine(&blocking), &stream).0;
    for (key, value) in [("l1d.latency", 5), ("l1d.mshrs", 2), ("l1d.mshrs", 64), ("l2.mshrs", 64)] {
        let config = machine(&format!("{blocking}+{key}={value}"));
        assert_eq!(config.unread(key, false).unwrap().effect, Effect::Slight);
        assert!(result(&config, &stream).0.abs_diff(cycles) < cycles / 100, "{key}");
    }
}

/// Machines that between them switch each part off, or to another kind.
const VARIANTS: [&str; 18] = [
    "",
    "+core.kind=blocking",
    "+core.kind=champsim+btb.kind=champsim+branch.predictor=prime-bimodal",
    "+l3.size=0+branch.predictor=tage",
    "+l3.perfect=true+branch.predictor=static",
    "+l2.perfect=true+branch.predictor=two-level",
    "+l1d.perfect=true+l2.size=2KiB+l3.size=8KiB+branch.predictor=yags",
    "+l1i.perfect=true+branch.predictor=perfect",
    "+l1i.perfect=true+l1d.perfect=true+itlb.perfect=true+dtlb.perfect=true",
    "+l1i.prefetcher=next-line+l1d.prefetcher=stride+l2.prefetcher=next-line",
    "+l1i.ways=1+l1d.ways=1+l2.ways=1+l3.ways=1+branch.predictor=gshare",
    "+branch.predictor=perfect-direction+return_stack.entries=0+indirect.entries=0",
    "+btb.perfect=true+return_stack.perfect=true+branch.predictor=bimodal",
    "+indirect.perfect=true+branch.combined_with=two-level",
    "+btb.kind=champsim+indirect.perfect=true",
    "+system.cores=2",
    "+system.cores=2+core.kind=blocking+l3.size=0",
    "+system.cores=2+l2.perfect=true",
];

#[test]
fn a_parameter_that_is_not_reported_can_matter() {
    let (stream, mut silent) = (medley(1500), Vec::new());
    // The clock turns cycles into time, and the scheduler is the replay's, which also decides how many cores have work.
    let is_read_elsewhere = |key: &str| {
        ["core.clock_mhz", "system.cores", "system.quantum", "system.switch_cycles", "system.wake_latency"]
            .contains(&key)
    };
    for variant in VARIANTS {
        let config = machine(&format!("{SMALL}+l3.line=128{variant}"));
        let expected = result(&config, &stream);
        for probe in Probe::all(&config).iter().filter(|probe| !is_read_elsewhere(&probe.key)) {
            let own = probe.rank(&config);
            let near = [own / 2, 2 * own, own + 1, 16 * own]
                .into_iter()
                .filter(|rank| probe.trials[1] >= *rank && *rank >= probe.trials[0]);
            let ranks = near.filter(|_| probe.is_number).chain(probe.trials.iter().copied());
            let mut others = ranks.map(|rank| probe.with(&config, rank)).filter(can_run);
            if config.unread(&probe.key, false).is_none()
                && !others.any(|other| result(&other, &stream) != expected)
            {
                silent.push(format!("{} of {variant}", probe.key));
            }
        }
    }
    assert!(silent.is_empty(), "{silent:#?}");
}

#[test]
fn whatever_is_unread_has_a_remedy_that_works() {
    let (small, mut random, mut joint) = (machine(SMALL), Random::new(3), 0);
    for _ in 0..12 {
        let config = random_machine(&small, &mut random);
        let is_unread = |config: &Config, key: &str| {
            config.unread(key, false).filter(|unread| unread.effect == Effect::None)
        };
        for key in config.list().into_iter().map(|listing| listing.key) {
            let Some(Unread { cause, .. }) = is_unread(&config, &key) else { continue };
            assert!(!cause.obstacles.is_empty(), "{key} of {config:?}");
            let mut mended = config.clone();
            for obstacle in &cause.obstacles[..if cause.needs_all { cause.obstacles.len() } else { 1 }] {
                let probe = Probe::named(&config, &obstacle.key).unwrap();
                match &obstacle.change {
                    Change::Raise => mended = probe.with(&mended, probe.trials[1]),
                    Change::Lower => mended = probe.with(&mended, probe.trials[0]),
                    Change::To(values) => mended.set(&obstacle.key, &values[0]).unwrap(),
                    Change::Any => mended = probe.with(&mended, u64::from(probe.rank(&config) == 0)),
                }
            }
            assert!(is_unread(&mended, &key).is_none(), "{key}: {cause:?}");
            joint += usize::from(cause.needs_all);
        }
    }
    assert!(joint > 10, "{joint}");
}
