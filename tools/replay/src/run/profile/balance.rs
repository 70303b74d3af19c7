//! A stratified and balanced sample of stretches.
//!
//! Each draw is from the phase that is furthest behind its share. Of a few random stretches there, it takes the
//! one that brings the sample's sum of features nearest to what the whole run's rates would give.

use simstrata_phases::{kmeans, nearest};
use simstrata_stats::Random;

use super::features::{FEATURES, Sum};
use super::pool::Stretch;

const PHASES: usize = 8;
/// With more the balance gets closer, and the sample leans further towards stretches like the average.
const CANDIDATES: usize = 32;
/// Half of the pool, so that the last draws still have a choice.
const DRAWS: usize = 2048;

/// The stretches of the sample in the order of their drawing, each with its phase.
pub(super) fn order<'a>(stretches: &'a [Stretch], whole: &Sum, seed: u64) -> Vec<(&'a Stretch, usize)> {
    let points: Vec<[f32; FEATURES]> =
        stretches.iter().map(|stretch| stretch.sum.rates().map(|rate| rate as f32)).collect();
    let centres = kmeans(&points, &vec![1.0; points.len()], PHASES, seed);
    let mut phases = vec![Vec::new(); centres.len()];
    stretches.iter().zip(&points).for_each(|(stretch, point)| phases[nearest(&centres, point)].push(stretch));
    let sizes: Vec<usize> = phases.iter().map(Vec::len).collect();
    let (mut random, rates) = (Random::new(!seed), whole.rates());
    let (mut order, mut sample) = (Vec::new(), Sum::default());
    while order.len() < DRAWS {
        // Sainte-Laguë's rule.
        let claim =
            |phase: &usize| sizes[*phase] as f64 / (2 * (sizes[*phase] - phases[*phase].len()) + 1) as f64;
        let open = (0..phases.len()).filter(|&phase| !phases[phase].is_empty());
        let Some(phase) = open.max_by(|a, b| claim(a).total_cmp(&claim(b))) else { break };
        let left = &mut phases[phase];
        let imbalance = |place: usize| {
            let mut with = sample.clone();
            with.add(&left[place].sum);
            let gaps = with
                .features
                .iter()
                .zip(rates)
                .map(|(&sum, rate)| sum as f64 - rate * with.instructions as f64);
            (gaps.map(|gap| gap * gap).sum::<f64>(), place)
        };
        let candidates = (0..CANDIDATES).map(|_| imbalance(random.remainder(left.len() as u64) as usize));
        let best = candidates.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0, |best| best.1);
        let stretch = left.swap_remove(best);
        sample.add(&stretch.sum);
        order.push((stretch, phase));
    }
    order
}
