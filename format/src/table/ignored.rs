//! The sentences on settings that make no difference to a machine: as the cell of a row, and as warnings.

use std::collections::HashMap;

/// No sentence has this in it.
const BETWEEN: &str = " | ";

/// The cell that holds `sentences`, unless there are none.
pub fn cell(sentences: &[String]) -> Option<String> {
    (!sentences.is_empty()).then(|| sentences.join(BETWEEN))
}

/// A warning for each distinct sentence of `all`, which has names of machines and their cells or single sentences.
pub fn warnings<'a>(all: impl IntoIterator<Item = (&'a str, &'a str)>) -> Vec<String> {
    let (mut order, mut machines) = (Vec::new(), HashMap::<&str, Vec<&str>>::new());
    for (name, cell) in all {
        for sentence in cell.split(BETWEEN) {
            let names = machines.entry(sentence).or_default();
            if names.is_empty() {
                order.push(sentence);
            }
            if !names.contains(&name) {
                names.push(name);
            }
        }
    }
    let warning = |sentence: &str| match &machines[sentence][..] {
        [first, others @ ..] if others.len() > 1 => {
            format!("on `{first}` and {} more, {sentence}", others.len())
        }
        names => format!("on `{}`, {sentence}", names.join("` and `")),
    };
    order.into_iter().map(warning).collect()
}
