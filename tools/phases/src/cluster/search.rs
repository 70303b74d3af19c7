//! Chooses the number of phases.
//!
//! SimPoint 3.2 tries 1, the most and their middle, and then halves the range as if the BIC rose all the way. On a
//! short trace it does not: it peaks at the true number, and the most may score lower than 1. The search here is
//! SimPoint's while the score rises, and otherwise goes on to find each peak.

use super::{Clusterer, Clustering};

/// What is left of the sum of squares below this part of the whole is rounding, or as good as.
const NEGLIGIBLE: f64 = 1e-9;

/// The most phases that can be scored among so many intervals. With a phase for each, nothing is left to tell the
/// variance by.
fn scorable(intervals: usize) -> usize {
    intervals.saturating_sub(1).max(2)
}

/// The clusterings that were tried, and the one that was chosen.
pub struct Search {
    /// Each with the k that was asked for, in the order in which they were tried.
    tried: Vec<(usize, Clustering)>,
    least_sum: f64,
    intervals: usize,
    chosen: usize,
}

impl Search {
    fn new(clusterer: &Clusterer) -> Self {
        let space = clusterer.space;
        let whole = space.points.moments(&space.weights).1 * space.intervals() as f64;
        let least_sum = if whole > 0.0 { NEGLIGIBLE * whole } else { 1.0 };
        Self { tried: Vec::new(), least_sum, intervals: space.intervals(), chosen: 0 }
    }

    fn attempt(&mut self, clusterer: &Clusterer, k: usize) {
        self.tried.push((k, clusterer.cluster(k)));
    }

    /// Tries 1 and `most`, and then halves the range in which the least k that `is_enough` lies.
    fn bisect(clusterer: &Clusterer, most: usize, is_enough: impl Fn(&Self, &Clustering) -> bool) -> Self {
        let mut search = Self::new(clusterer);
        search.attempt(clusterer, 1);
        let (mut low, mut high) = (1, most);
        if most > 1 {
            search.attempt(clusterer, most);
            high = search.tried[1].1.k();
        }
        while high > low + 1 && !is_enough(&search, &search.tried[0].1) {
            let middle = low.midpoint(high);
            search.attempt(clusterer, middle);
            let is_enough = is_enough(&search, &search.tried[search.tried.len() - 1].1);
            (low, high) = if is_enough { (low, middle) } else { (middle, high) };
        }
        search.chosen = search.best(is_enough, Clustering::k).unwrap_or(search.tried.len().min(2) - 1);
        search
    }

    /// Of the clusterings that are enough, the first with the least `key`.
    fn best(
        &self,
        is_enough: impl Fn(&Self, &Clustering) -> bool,
        key: fn(&Clustering) -> usize,
    ) -> Option<usize> {
        let enough = (0..self.tried.len()).filter(|&place| is_enough(self, &self.tried[place].1));
        enough.min_by_key(|&place| (key(&self.tried[place].1), self.tried[place].1.k()))
    }

    /// Each k that was tried and can be scored, with its BIC, from the fewest phases to the most.
    fn scores(&self) -> Vec<(usize, f64)> {
        let scored = self.tried.iter().filter(|(_, tried)| tried.k() <= scorable(self.intervals));
        let mut scores: Vec<_> = scored.map(|(k, tried)| (*k, self.bic(tried))).collect();
        scores.sort_by_key(|&(k, _)| k);
        scores
    }

    /// Whether a clustering's BIC lies `threshold` of the way from that of the fewest phases to the best so far.
    ///
    /// SimPoint measures from the worst score. That is the same while the score rises, but past a peak it would
    /// let a higher `most` lower the bar, until one phase passes.
    fn reaches(&self, clustering: &Clustering, threshold: f64) -> bool {
        let scores = self.scores();
        let best = scores.iter().map(|score| score.1).fold(f64::NEG_INFINITY, f64::max);
        clustering.k() <= scorable(self.intervals)
            && scores
                .first()
                .is_some_and(|&(_, base)| self.bic(clustering) - base >= threshold * (best - base))
    }

    /// The middle of a gap between the tried values of k that may hide a better choice: one beside a peak, unless
    /// the most phases score best, or the one below the least k that reaches `threshold`.
    fn next_to_try(&self, threshold: f64) -> Option<usize> {
        let (mut scores, found) = (self.scores(), self.tried.iter().map(|(_, tried)| tried.k()).max()?);
        // The points may have fewer distinct values than the most phases that were asked for.
        scores.iter_mut().for_each(|score| score.0 = score.0.min(found));
        let (last, bic) = (scores.len() - 1, |place: usize| scores[place].1);
        let rises = (0..last).all(|place| bic(place) <= bic(last));
        let is_peak = |place: usize| {
            bic(place) >= bic(place.saturating_sub(1)) && bic(place) >= bic(last.min(place + 1))
        };
        let reaching = self.tried.iter().filter(|(_, tried)| self.reaches(tried, threshold));
        let least = reaching.map(|&(k, _)| k.min(found)).min();
        let is_promising =
            |&gap: &usize| !rises && (is_peak(gap) || is_peak(gap + 1)) || Some(scores[gap + 1].0) == least;
        let gaps = (0..last).filter(|&gap| scores[gap].0 + 1 < scores[gap + 1].0);
        gaps.filter(is_promising).map(|gap| scores[gap].0.midpoint(scores[gap + 1].0)).next()
    }

    /// Chooses the fewest phases that reach `threshold`, or the first that were tried if none can be scored.
    fn choose_by_bic(self, threshold: f64) -> Self {
        let chosen = self.best(|search, clustering| search.reaches(clustering, threshold), Clustering::k);
        Self { chosen: chosen.unwrap_or(0), ..self }
    }

    /// The least k up to `most` whose BIC has made `threshold`, from 0 to 1, of the rise to the best score.
    pub fn by_bic(clusterer: &Clusterer, most: usize, threshold: f64) -> Self {
        let most = most.min(scorable(clusterer.space.intervals()));
        let mut search =
            Self::bisect(clusterer, most, |search, clustering| search.reaches(clustering, threshold));
        while let Some(k) = search.next_to_try(threshold) {
            search.attempt(clusterer, k);
        }
        search.choose_by_bic(threshold)
    }

    /// The same choice among `ks`, which are all tried. There must be one.
    pub fn among(clusterer: &Clusterer, ks: &[usize], threshold: f64) -> Self {
        assert!(!ks.is_empty(), "there is a k to try");
        let mut search = Self::new(clusterer);
        ks.iter().for_each(|&k| search.attempt(clusterer, k));
        search.choose_by_bic(threshold)
    }

    /// The least k up to `most` that `is_enough`, or else `most`. More phases must tend to be better.
    pub fn until(clusterer: &Clusterer, most: usize, is_enough: impl Fn(&Clustering) -> bool) -> Self {
        Self::bisect(clusterer, most, |_, clustering| is_enough(clustering))
    }

    /// Of those that reach `threshold`, chooses instead the one whose phases have all appeared soonest.
    pub fn prefer_early(&mut self, threshold: f64) {
        let early =
            self.best(|search, clustering| search.reaches(clustering, threshold), Clustering::last_debut);
        self.chosen = early.unwrap_or(self.chosen);
    }

    /// The clustering that was chosen.
    pub fn chosen(&self) -> &Clustering {
        &self.tried[self.chosen].1
    }

    /// Each k that was asked for, with its clustering.
    pub fn tried(&self) -> &[(usize, Clustering)] {
        &self.tried
    }

    /// The Bayesian information criterion of one of them. Greater is better.
    pub fn bic(&self, clustering: &Clustering) -> f64 {
        clustering.bic(self.least_sum)
    }
}
