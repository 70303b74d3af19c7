//! SimPoint's lists: a number and a cluster on each line of `.simpoints` and `.weights`, a cluster and a
//! distance on each line of labels.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Read, Write};

use super::source::{VectorError, excerpt, lines, open, read_whole};

/// The numbers of a line, which spaces, commas or semicolons divide.
fn numbers(line: &str) -> Option<Vec<f64>> {
    let cells = |divider: fn(char) -> bool| line.split(divider).map(|cell| cell.trim_matches(['"', '\'']));
    let plain: Vec<&str> = cells(|c| c.is_whitespace() || c == ';').filter(|cell| !cell.is_empty()).collect();
    // Where something else divides the cells, a comma within one is a decimal mark.
    let cells: Vec<String> = match plain[..] {
        [first, _, ..] if !first.ends_with(',') => plain.iter().map(|cell| cell.replace(',', ".")).collect(),
        _ => cells(|c| c.is_whitespace() || c == ',' || c == ';').map(str::to_owned).collect(),
    };
    let number = |cell: &String| cell.parse().ok().filter(|number| (0.0..9e15).contains(number));
    cells.iter().filter(|cell| !cell.is_empty()).map(number).collect()
}

/// The one or two numbers of each line, with the line's number. Comments and titles are passed over.
fn read_list(input: impl Read) -> Result<Vec<(u64, f64, Option<f64>)>, VectorError> {
    let (text, mut list) = (read_whole(open(input)?)?, Vec::new());
    for (line, number) in lines(&text).zip(1..) {
        let content = String::from_utf8_lossy(line);
        let content = content.split('#').next().unwrap_or_default().trim();
        // `nan` and `inf` are faulty numbers, not words.
        let first_word = content.split(|c: char| !c.is_alphanumeric()).find(|word| !word.is_empty());
        let is_word = |word: &str| word.starts_with(char::is_alphabetic) && word.parse::<f64>().is_err();
        match numbers(content).as_deref() {
            Some([]) => {}
            Some(&[first]) => list.push((number, first, None)),
            Some(&[first, second]) => list.push((number, first, Some(second))),
            _ if list.is_empty() && first_word.is_some_and(is_word) => {}
            _ => {
                let cause = format!("{} is not one or two numbers of 0 or more", excerpt(line));
                return Err(VectorError::Line(number, cause));
            }
        }
    }
    if list.is_empty() { Err(VectorError::Whole("the file has no numbers".into())) } else { Ok(list) }
}

/// The value of each cluster. A list without clusters, as SimPoint 2 wrote it, numbers them in order.
fn read_by_cluster(input: impl Read, is_whole: bool) -> Result<BTreeMap<u64, f64>, VectorError> {
    let (list, mut values) = (read_list(input)?, BTreeMap::new());
    for (&(line, value, cluster), place) in list.iter().zip(0..) {
        let fault = |cause: String| Err(VectorError::Line(line, cause));
        if cluster.is_some() != list[0].2.is_some() {
            return fault("some lines name a cluster and some do not; is the file cut off?".into());
        }
        let cluster = cluster.unwrap_or(f64::from(place));
        if cluster.fract() != 0.0 {
            return fault(format!("{cluster} is not the number of a cluster"));
        }
        if is_whole && value.fract() != 0.0 {
            return fault(format!("{value} is not the number of an interval; are these the weights?"));
        }
        if values.insert(cluster as u64, value).is_some() {
            return fault(format!("cluster {cluster} is there twice"));
        }
    }
    Ok(values)
}

/// Reads a `.simpoints` file: for each cluster, the interval that stands for it, counted from 0.
pub fn read_simpoints(input: impl Read) -> Result<BTreeMap<u64, u64>, VectorError> {
    Ok(read_by_cluster(input, true)?.into_iter().map(|(cluster, point)| (cluster, point as u64)).collect())
}

/// Reads a `.weights` file: for each cluster, its share of the program.
pub fn read_weights(input: impl Read) -> Result<BTreeMap<u64, f64>, VectorError> {
    read_by_cluster(input, false)
}

/// Reads the first number of each line, as of a file of labels or of the vectors' weights.
pub fn read_column(input: impl Read) -> Result<Vec<f64>, VectorError> {
    Ok(read_list(input)?.into_iter().map(|(_, first, _)| first).collect())
}

/// Writes any of the lists. gem5 takes no comments in them, so they have none.
pub fn write_pairs(
    mut out: impl Write,
    pairs: impl IntoIterator<Item = (impl Display, impl Display)>,
) -> io::Result<()> {
    pairs.into_iter().try_for_each(|(first, second)| writeln!(out, "{first} {second}"))
}
