//! Each direction predictor on patterns that it can, or cannot, learn.

use simstrata_stats::{Generator, Random};

use super::direction;
use crate::config::Config;
use crate::config::key::frontend::FrontendKey;
use crate::packed::PackedBranch;
use crate::plugin::driver::Driver;

const ROUNDS: usize = 60_000;

/// The share of wrong predictions for the last branch of each round, in the second half of the run.
/// `round` gives each branch's outcome, from the round's number and a random bit.
fn wrong(settings: &str, round: impl Fn(usize, bool) -> Vec<bool>) -> f64 {
    let mut config = Config::default();
    for (key, value) in
        settings.split(' ').map(|setting| setting.split_once('=').unwrap_or(("predictor", setting)))
    {
        config.set(&format!("branch.{key}"), value).unwrap();
    }
    let Some(Driver::Conditional(mut predict)) = direction::predictor(FrontendKey::of(&config).direction)
    else {
        panic!("{settings} needs more than directions");
    };
    let mut random = Random::with(Generator::SplitMix, 1);
    let mut run = |number| {
        let branches = round(number, random.word() & 1 == 1).into_iter().zip(0..);
        branches.fold(false, |_, (taken, place)| {
            predict(&[PackedBranch::new(0x4000 + 80 * place, place == 0).executed(0, taken)], &mut [0]) == 1
        })
    };
    (0..ROUNDS).filter(|&number| run(number) && number >= ROUNDS / 2).count() as f64 / (ROUNDS / 2) as f64
}

const HISTORIC: [&str; 6] =
    ["gshare", "two-level", "combined", "combined combined_with=two-level", "yags", "tage history=100"];

#[test]
fn static_predictors_go_by_direction_alone() {
    let (backward, forward) = (|_, _| vec![true], |_, _| vec![true, true]);
    assert_eq!([wrong("static", backward), wrong("static", forward)], [0.0, 1.0]);
    assert_eq!([wrong("taken", forward), wrong("not-taken", backward)], [0.0, 1.0]);
}

#[test]
fn a_short_loops_exit_is_missed_by_a_counter_and_learnt_from_history() {
    let short_loop = |number, _| vec![number % 5 != 0];
    assert_eq!(wrong("bimodal", short_loop), 0.2);
    HISTORIC.into_iter().for_each(|predictor| assert_eq!(wrong(predictor, short_loop), 0.0, "{predictor}"));
}

#[test]
fn only_global_history_sees_one_branch_repeat_another() {
    let echo = |_, bit| vec![bit, bit];
    for predictor in ["gshare history=4", "combined history=4", "yags history=4", "tage history=100"] {
        assert!(wrong(predictor, echo) < 0.01, "{predictor}");
    }
    assert!((wrong("two-level history=4", echo) - 0.5).abs() < 0.02);
}

#[test]
fn only_tage_reaches_the_exit_of_a_long_loop() {
    let long_loop = |number, _| vec![number % 60 != 0];
    assert_eq!(wrong("gshare", long_loop), 1.0 / 60.0);
    assert_eq!(wrong("tage history=100", long_loop), 0.0);
}

#[test]
fn no_predictor_beats_a_coin() {
    for predictor in HISTORIC.into_iter().chain(["bimodal"]) {
        assert!((wrong(predictor, |_, bit| vec![bit]) - 0.5).abs() < 0.02, "{predictor}");
    }
}
