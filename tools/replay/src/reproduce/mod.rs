//! How stored rows can be made again, and how the new ones differ.
//!
//! `method` works out how rows were made, and `difference` compares them.

mod difference;
mod method;

use simstrata_format::table::Series;

pub use difference::{Change, Difference};
pub use method::{Method, runs_together};

/// How each series of `group` differs from new rows, if it does. `rerun` runs the machines of these names in
/// that way, or says why it cannot.
///
/// A table does not say which machines ran together, and that can change their warming. So a machine that
/// differs in company is run alone too. The difference that is named is the first attempt's.
pub fn check(
    group: &[&Series],
    rerun: impl Fn(&Method, &[&str]) -> Result<Vec<Series>, String>,
) -> Vec<Option<Difference>> {
    let mut faults: Vec<Option<Difference>> = vec![None; group.len()];
    let mut open: Vec<usize> = (0..group.len()).collect();
    let mut configs: Vec<&str> = group.iter().map(|series| series.config.as_str()).collect();
    configs.dedup();
    for method in Method::candidates(group[0]) {
        let together = (configs.len() > 1).then_some(&configs[..]);
        for company in together.into_iter().chain(configs.chunks(1)) {
            let is_asked = |place: &usize| company.contains(&group[*place].config.as_str());
            let is_settled = |place: &usize| !method.depends_on_company && faults[*place].is_some();
            if !open.iter().any(|place| is_asked(place) && !is_settled(place)) {
                continue;
            }
            let ran = rerun(&method, company);
            open.retain(|place| {
                let fault = match &ran {
                    _ if !is_asked(place) => return true,
                    Ok(fresh) => Difference::between(group[*place], fresh),
                    // One machine that does not load must not hide the others.
                    Err(_) if company.len() > 1 => return true,
                    Err(cause) => Some(Difference::CannotRun(cause.clone())),
                };
                faults[*place] = fault.map(|fault| faults[*place].take().unwrap_or(fault));
                faults[*place].is_some()
            });
        }
    }
    faults
}
