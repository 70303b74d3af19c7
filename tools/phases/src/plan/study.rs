//! Searches for the phases, and chooses the windows that stand for them.

use simstrata_format::table::Window;

use super::layout::Layout;
use super::measured::Cycles;
use super::method::{Allocation, Method, Pick};
use super::recipe::{Count, Recipe, Selection};
use crate::cluster::{Clusterer, Clustering, Search, Start};
use crate::measures::{phase_deviations, point_error};
use crate::select::{early_points, feature_spreads, nearest_points, stratified_sample};
use crate::space::{PhaseError, Space};

/// The points, and all that is known of them.
pub struct Study<'a> {
    pub(super) recipe: &'a Recipe,
    pub(super) space: &'a Space,
    pub(super) layout: &'a Layout,
    pub(super) cycles: Option<&'a Cycles>,
}

/// What stands for one clustering.
pub struct Choice<'a> {
    /// The phases.
    pub clustering: &'a Clustering,
    /// The plan, in the order of the trace.
    pub windows: Vec<Window>,
    /// The interval of each window.
    pub(super) intervals: Vec<usize>,
    /// The point of each phase, even where a sample is drawn.
    pub(super) points: Vec<usize>,
}

impl<'a> Study<'a> {
    /// A study of `space`, which has a point for each interval of `layout`.
    pub fn new(recipe: &'a Recipe, space: &'a Space, layout: &'a Layout, cycles: Option<&'a Cycles>) -> Self {
        Self { recipe, space, layout, cycles }
    }

    /// The error that the variance rule expects of a clustering, if that rule is in use.
    pub(super) fn expected_error(&self, clustering: &Clustering) -> Option<f64> {
        let cycles =
            self.cycles.filter(|_| matches!(self.recipe.selection, Selection::Points(Pick::Variance)))?;
        Some(point_error(self.space, clustering, cycles.steering(), self.recipe.confidence))
    }

    /// Clusters the points for each k that the recipe calls for, and chooses one.
    pub fn search(&self) -> Result<Search, PhaseError> {
        let (Self { recipe, space, .. }, mut settings) = (self, self.recipe.settings.clone());
        if recipe.request.method == Some(Method::SinglePoint) {
            // The whole program's vector is the mean, and not the median that this distance would move it to.
            (settings.start, settings.rounds) = (Start::Labels(vec![0; space.intervals()]), 0);
        }
        let most = match &recipe.count {
            Count::Among(ks) => ks.iter().copied().max().unwrap_or(1),
            &Count::UpTo(most) => most,
        };
        let most = most.min(space.intervals());
        let clusterer = Clusterer::new(space, &settings, most)?;
        let is_close_enough = |clustering: &Clustering| self.expected_error(clustering) <= Some(recipe.error);
        let mut search = match (&recipe.count, recipe.selection) {
            _ if settings.start.is_given() => {
                Search::among(&clusterer, &[space.intervals()], recipe.threshold)
            }
            (Count::Among(ks), _) => Search::among(&clusterer, ks, recipe.threshold),
            (Count::UpTo(_), Selection::Points(Pick::Variance)) => {
                Search::until(&clusterer, most, is_close_enough)
            }
            (Count::UpTo(_), _) => Search::by_bic(&clusterer, most, recipe.threshold),
        };
        if matches!(recipe.selection, Selection::Points(Pick::Early)) {
            search.prefer_early(recipe.threshold);
        }
        Ok(search)
    }

    /// Each phase's instructions are shared among its windows, by their lengths.
    fn windows(&self, clustering: &Clustering, intervals: &[usize]) -> Vec<Window> {
        let labels = clustering.labels();
        let lengths_by_phase = |intervals: &mut dyn Iterator<Item = usize>| {
            let mut sums = vec![0u128; clustering.k()];
            intervals.for_each(|interval| {
                sums[labels[interval] as usize] += u128::from(self.layout.length(interval))
            });
            sums
        };
        let (whole, measured) =
            (lengths_by_phase(&mut (0..labels.len())), lengths_by_phase(&mut intervals.iter().copied()));
        let window = |&interval: &usize| {
            let (phase, instructions) = (labels[interval] as usize, self.layout.length(interval));
            // Exact where it can be: `estimate` knows a window that stands for itself alone by its weight.
            let product = whole[phase] * u128::from(instructions);
            let weight = (product / measured[phase]) as f64
                + (product % measured[phase]) as f64 / measured[phase] as f64;
            Window { start: self.layout.range(interval).start, instructions, stratum: phase as u64, weight }
        };
        intervals.iter().map(window).collect()
    }

    /// The windows that stand for `clustering`.
    pub fn choose<'b>(&self, clustering: &'b Clustering) -> Choice<'b> {
        let points = match self.recipe.selection {
            Selection::Points(Pick::Early) => early_points(self.space, clustering),
            _ => nearest_points(self.space, clustering),
        };
        let mut intervals = match self.recipe.selection {
            Selection::Points(_) => points.clone(),
            Selection::Sample(windows, allocation) => {
                let spreads = (allocation == Allocation::Optimal).then(|| match self.cycles {
                    Some(cycles) => phase_deviations(self.space, clustering, cycles.steering()),
                    None => feature_spreads(clustering),
                });
                // A start that was given may have more phases than the sample has windows.
                stratified_sample(
                    clustering,
                    windows.max(clustering.k()),
                    spreads.as_deref(),
                    self.recipe.settings.seed,
                )
            }
        };
        intervals.sort_unstable();
        Choice { clustering, points, windows: self.windows(clustering, &intervals), intervals }
    }

    /// A sentence for each way in which `choice` is not what was asked for.
    pub fn remarks(&self, choice: &Choice) -> Vec<String> {
        let mut remarks = Vec::new();
        let (k, intervals) = (choice.clustering.k(), self.space.intervals());
        if intervals == 1 {
            remarks.push(
                "there is only one interval, so the plan is the whole trace; a shorter interval makes more"
                    .into(),
            );
        } else if let Count::Among(ks) = &self.recipe.count
            && let Some(least) = ks.iter().min().filter(|&&least| least > k)
        {
            remarks.push(format!(
                "{least} phases were asked for, and the {intervals} intervals make only {k} distinct ones"
            ));
        }
        if let Selection::Sample(windows, _) = self.recipe.selection {
            let is_lone = |window: &&Window| {
                let mates = choice.windows.iter().filter(|other| other.stratum == window.stratum);
                window.weight > window.instructions as f64 && mates.count() == 1
            };
            if windows > intervals {
                remarks.push(format!("there are only {intervals} intervals, so the sample is all of them"));
            } else if windows < 2 * k && choice.windows.iter().any(|window| is_lone(&window)) {
                remarks.push(format!(
                    "warning: `estimate` gives no interval unless each phase has two windows: take {} or more",
                    2 * k
                ));
            }
        }
        if let Some(error) = self.expected_error(choice.clustering).filter(|&error| error > self.recipe.error)
        {
            remarks.push(format!(
                "warning: {k} phases reach only an error of {:.2}%; raise --max-k",
                100.0 * error
            ));
        }
        remarks
    }
}
