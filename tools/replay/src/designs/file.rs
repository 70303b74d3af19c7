//! Loads a machine's file, and those that it extends.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use simstrata_format::text;
use simstrata_machine::config::{Config, Layer};

use super::DesignError;

const MAX_FILE_BYTES: u64 = 1 << 20;
/// A longer chain of `extends` can only be a circle.
const MAX_DEPTH: usize = 32;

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

/// The built-in machine `name`, or else the file of that name, relative to `folder`. So many files as `depth`
/// says have led here by `extends`.
pub(super) fn load(name: &str, folder: &Path, depth: usize) -> Result<Config, DesignError> {
    let path = folder.join(name);
    let is_built_in = Config::built_ins().any(|(known, _)| known == name);
    if is_built_in || !(path.exists() || name.contains(['/', '.'])) {
        return Ok(Config::built_in(name)?);
    }
    let in_file = |cause: DesignError| DesignError::InFile(path.clone(), cause.into());
    let layer = read_layer(&path).map_err(in_file)?;
    let mut config = match layer.extends() {
        Some(_) if depth == MAX_DEPTH => return Err(DesignError::Circle),
        Some(base) => {
            load(base, path.parent().unwrap_or(folder), depth + 1).map_err(|cause| match cause {
                // Only the first file of a circle is named.
                DesignError::Circle if depth > 0 => cause,
                _ => DesignError::InBase(path.clone(), cause.into()),
            })?
        }
        None => Config::default(),
    };
    layer.apply(&mut config).map_err(|cause| in_file(cause.into()))?;
    Ok(config)
}
