//! Fits the weights of each sample to the covariates of its windows.

use std::sync::Arc;

use simstrata_stats::Calibration;

use crate::case::{Case, grouped_by, observations};

/// Designs that ran the same windows get the same weights, even if only one of them has the covariates. Their CPIs
/// then agree with their speedup.
pub(super) fn calibrate(cases: &mut [Case]) {
    let samples = cases.iter_mut().filter(|case| !case.is_full());
    for mut group in grouped_by(samples, |case| case.trace_id().to_owned()) {
        while let Some(known) = group.iter().position(|case| !case.rows.covariates.is_empty()) {
            let (windows, covariates) =
                (group[known].windows().to_vec(), std::mem::take(&mut group[known].rows.covariates));
            let nothing = vec![0.0; windows.len()];
            let calibration =
                Calibration::new(&observations(&windows, &nothing, &nothing), &covariates).map(Arc::new);
            for case in group.extract_if(.., |case| case.shared_windows() == Some(&windows)) {
                case.calibration = calibration.clone();
            }
        }
    }
}
