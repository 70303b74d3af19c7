//! The names of other tools' files, whose endings tell their form and their compression.

use std::path::{Path, PathBuf};

use super::Compression;

/// Endings of file names that say nothing about the program.
const ENDINGS: [&str; 11] =
    ["champsimtrace", "champsim", "cloudsuite", "trace", "din", "xdin", "bt9", "txt", "tar", "tgz", "txz"];

/// The name of a file, without the endings that say what form it has.
pub fn program_name(path: Option<&Path>) -> String {
    let file = path.filter(|path| !path.starts_with("/dev")).and_then(Path::file_name);
    let file = file.map_or("imported".into(), |name| name.to_string_lossy());
    let mut name = file.as_ref();
    while let Some((stem, ending)) = name.rsplit_once('.')
        && !stem.is_empty()
        && (ENDINGS.contains(&ending) || Compression::of_extension(ending).is_some())
    {
        name = stem;
    }
    name.to_owned()
}

/// `path` with `start` before the endings of its name: the compression's, and one more.
pub fn window_path(path: &Path, start: u64) -> PathBuf {
    let is_packed = path.extension().and_then(|ending| Compression::of_extension(ending.to_str()?)).is_some();
    let inner = if is_packed { path.with_extension("") } else { path.to_owned() };
    let mut name = inner.file_stem().unwrap_or_default().to_owned();
    name.push(format!("-{start}"));
    for ending in inner.extension().into_iter().chain(path.extension().filter(|_| is_packed)) {
        name.push(".");
        name.push(ending);
    }
    path.with_file_name(name)
}
