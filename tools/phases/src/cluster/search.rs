//! Chooses the number of phases.

use super::{Clusterer, Clustering};

/// What is left of the sum of squares below this part of the whole is rounding, or as good as.
const NEGLIGIBLE: f64 = 1e-9;

/// The clusterings that were tried, and the one that was chosen.
pub struct Search {
    /// Each with the k that was asked for, in the order in which they were tried.
    tried: Vec<(usize, Clustering)>,
    least_sum: f64,
    chosen: usize,
}

impl Search {
    fn new(clusterer: &Clusterer) -> Self {
        let space = clusterer.space;
        let whole = space.points.moments(&space.weights).1 * space.intervals() as f64;
        Self { tried: Vec::new(), least_sum: if whole > 0.0 { NEGLIGIBLE * whole } else { 1.0 }, chosen: 0 }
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

    /// Whether a clustering's BIC lies `threshold` of the way from the worst so far to the best.
    fn reaches(&self, clustering: &Clustering, threshold: f64) -> bool {
        let scores = || self.tried.iter().map(|(_, tried)| self.bic(tried));
        let (worst, best) =
            (scores().fold(f64::INFINITY, f64::min), scores().fold(f64::NEG_INFINITY, f64::max));
        self.bic(clustering) - worst >= threshold * (best - worst)
    }

    /// SimPoint's search: the least k up to `most` whose BIC reaches `threshold`, from 0 to 1, of the range seen.
    pub fn by_bic(clusterer: &Clusterer, most: usize, threshold: f64) -> Self {
        // With a phase for each interval, nothing is left to tell the variance by.
        let most = most.min((clusterer.space.intervals() - 1).max(2));
        Self::bisect(clusterer, most, |search, clustering| search.reaches(clustering, threshold))
    }

    /// The same choice among `ks`, which are all tried. There must be one.
    pub fn among(clusterer: &Clusterer, ks: &[usize], threshold: f64) -> Self {
        assert!(!ks.is_empty(), "there is a k to try");
        let mut search = Self::new(clusterer);
        ks.iter().for_each(|&k| search.attempt(clusterer, k));
        let chosen = search.best(|search, clustering| search.reaches(clustering, threshold), Clustering::k);
        Self { chosen: chosen.unwrap_or(0), ..search }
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
