//! Loads a machine's file, and those that it extends.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use simstrata_format::text;
use simstrata_machine::config::{Config, ConfigError, Layer};

use super::DesignError;

const MAX_FILE_BYTES: u64 = 1 << 20;
/// A longer chain of `extends` can only be a circle.
const MAX_DEPTH: usize = 32;

/// A machine, and where it came from.
#[derive(Clone)]
pub(super) struct Loaded {
    pub(super) config: Config,
    /// The built-in machine that it is, or that its files extend.
    pub(super) built_in: Config,
    /// The keys that those files set.
    pub(super) keys: Vec<String>,
}

impl Loaded {
    fn new(built_in: Config) -> Self {
        Self { config: built_in.clone(), built_in, keys: Vec::new() }
    }

    fn apply(&mut self, layer: &Layer) -> Result<(), ConfigError> {
        let before = self.config.list();
        layer.apply(&mut self.config)?;
        if 2 * layer.keys().count() > before.len() {
            // This is a dump or a copy of a whole machine, which has every key whether it is needed or not.
            let changed =
                self.config.list().into_iter().zip(before).filter(|(now, was)| now.value != was.value);
            self.keys.extend(changed.map(|(now, _)| now.key));
        } else {
            self.keys.extend(layer.keys().map(String::from));
        }
        Ok(())
    }
}

fn read_layer(path: &Path) -> Result<Layer, DesignError> {
    let mut content = Vec::new();
    text::decode(File::open(path)?)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut content)?;
    if content.len() as u64 > MAX_FILE_BYTES {
        return Err(DesignError::TooLarge);
    }
    if content.trim_ascii().is_empty() {
        return Err(DesignError::Empty);
    }
    // Only a comment can hold more than ASCII, so the code page does not matter.
    Ok(Layer::parse(&String::from_utf8_lossy(&content).replace("\r\n", "\n").replace('\r', "\n"))?)
}

/// The file that `name` means in `folder`, unless it is meant for a built-in machine.
fn path_of(name: &str, folder: &Path) -> Option<PathBuf> {
    let (path, is_built_in) = (folder.join(name), Config::built_ins().any(|(known, _)| known == name));
    (!is_built_in && (path.exists() || name.contains(['/', '.']))).then_some(path)
}

/// The file of the machine `name`, and those that it extends, as far as they can be read.
pub(super) fn chain(name: &str) -> Vec<PathBuf> {
    // Looking into a pipe would leave nothing to load.
    let base =
        |path: &PathBuf| path_of(path.is_file().then(|| read_layer(path).ok())??.extends()?, path.parent()?);
    std::iter::successors(path_of(name, Path::new("")), base).take(MAX_DEPTH + 1).collect()
}

/// The built-in machine `name`, or else the file of that name, relative to `folder`. So many files as `depth`
/// says have led here by `extends`.
pub(super) fn load(name: &str, folder: &Path, depth: usize) -> Result<Loaded, DesignError> {
    let Some(path) = path_of(name, folder) else { return Ok(Loaded::new(Config::built_in(name)?)) };
    let in_file = |cause: DesignError| DesignError::InFile(path.clone(), cause.into());
    let layer = read_layer(&path).map_err(in_file)?;
    let mut loaded = match layer.extends() {
        Some(_) if depth == MAX_DEPTH => return Err(DesignError::Circle),
        Some(base) => {
            load(base, path.parent().unwrap_or(folder), depth + 1).map_err(|cause| match cause {
                // Only the first file of a circle is named.
                DesignError::Circle if depth > 0 => cause,
                _ => DesignError::InBase(path.clone(), cause.into()),
            })?
        }
        None => Loaded::new(Config::default()),
    };
    loaded.apply(&layer).map_err(|cause| in_file(cause.into()))?;
    Ok(loaded)
}
