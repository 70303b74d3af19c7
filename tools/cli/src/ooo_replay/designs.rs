//! Turns `-c` and `--set` into named configurations.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, anyhow, bail, ensure};
use clap::Args;
use simstrata_format::quantity::parse_size;
use simstrata_format::table::{Series, TraceLabel};
use simstrata_format::text;
use simstrata_machine::config::{Config, Layer};

const MAX_FILE_BYTES: u64 = 1 << 20;
/// A longer chain of `extends` can only be a circle.
const MAX_DEPTH: usize = 32;
/// Every machine of a sweep is in memory at once.
const MAX_SWEEP: usize = 1024;

#[derive(Args)]
pub(super) struct Choices {
    /// A built-in machine or a TOML file, perhaps with changes: 8-way+l2.size=2MiB. Repeat it to compare
    #[arg(short, long = "config", value_name = "MACHINE", default_value = "8-way")]
    configs: Vec<String>,

    /// Change a parameter in every configuration. Lists make a sweep over all combinations: l2.size=1MiB,4MiB
    #[arg(long = "set", value_name = "KEY=VALUE")]
    settings: Vec<String>,
}

/// A configuration, under the name that its rows carry.
pub(super) struct Design {
    pub(super) name: String,
    pub(super) config: Config,
}

/// Each design's rows on a trace, before there are any. A parameter in any design's name gets a column.
pub(super) fn blank_series(designs: &[Design], label: &TraceLabel) -> Vec<Series> {
    let mut keys: Vec<&str> = Vec::new();
    for setting in designs.iter().flat_map(|design| design.name.split('+').skip(1)) {
        keys.extend(setting.split_once('=').map(|(key, _)| key).filter(|key| !keys.contains(key)));
    }
    let series = |design: &Design| {
        let (mut series, listings) =
            (Series::new(label.clone(), &design.name, &design.config.id()), design.config.list());
        let parameter = |&key: &&str| {
            // The shorthand for all widths has no value of its own.
            let listed = if key == "core.width" { "core.dispatch_width" } else { key };
            let value = &listings.iter().find(|listing| listing.key == listed)?.value;
            Some((
                key.to_owned(),
                parse_size(value).map_or_else(|_| value.clone(), |bytes| bytes.to_string()),
            ))
        };
        series.clock_mhz = Some(design.config.clock_mhz() as f64);
        series.parameters = keys.iter().filter_map(parameter).collect();
        series
    };
    designs.iter().map(series).collect()
}

fn read_layer(path: &Path) -> anyhow::Result<Layer> {
    let mut content = Vec::new();
    text::decode(File::open(path)?)?.take(MAX_FILE_BYTES + 1).read_to_end(&mut content)?;
    ensure!(
        content.len() as u64 <= MAX_FILE_BYTES,
        "the file is over the limit of 1 MiB for a configuration"
    );
    ensure!(
        !content.trim_ascii().is_empty(),
        "the file is empty; for the default machine, write extends = \"8-way\""
    );
    // Only a comment can hold more than ASCII, so the code page does not matter.
    Ok(Layer::parse(&String::from_utf8_lossy(&content).replace("\r\n", "\n").replace('\r', "\n"))?)
}

/// The built-in machine `name`, or else the file of that name, relative to `folder`.
fn load(name: &str, folder: &Path, depth: usize) -> anyhow::Result<Config> {
    let path = folder.join(name);
    let is_built_in = Config::built_ins().any(|(known, _)| known == name);
    if is_built_in || !(path.exists() || name.contains(['/', '.'])) {
        return Ok(Config::built_in(name)?);
    }
    let layer = read_layer(&path).with_context(|| path.display().to_string())?;
    let mut config = match layer.extends() {
        Some(_) if depth == MAX_DEPTH => bail!(Circle),
        Some(base) => load(base, path.parent().unwrap_or(folder), depth + 1).map_err(|error| {
            match error.is::<Circle>() && depth > 0 {
                true => error,
                false => error.context(format!("{}: extends", path.display())),
            }
        })?,
        None => Config::default(),
    };
    layer.apply(&mut config).with_context(|| path.display().to_string())?;
    Ok(config)
}

#[derive(Debug)]
struct Circle;

impl std::fmt::Display for Circle {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("the files extend each other in a circle")
    }
}

/// The design `choice`, which is `BASE` or `BASE+KEY=VALUE+…`, with `settings` on top.
fn design(choice: &str, settings: &[String]) -> anyhow::Result<Design> {
    let (mut base, mut own) = (choice, Vec::new());
    while let Some((rest, setting)) =
        base.rsplit_once('+').filter(|(_, setting)| setting.contains('=') && !Path::new(base).exists())
    {
        base = rest;
        own.insert(0, setting);
    }
    let mut config = load(base, Path::new(""), 0)?;
    let file_name = base.rsplit('/').next().unwrap_or(base);
    let mut name = file_name.strip_suffix(".toml").unwrap_or(file_name).to_owned();
    for setting in own.into_iter().chain(settings.iter().map(String::as_str)) {
        let (key, value) = setting
            .split_once('=')
            .ok_or_else(|| anyhow!("--set {setting}: write it as KEY=VALUE, as in l2.size=2MiB"))?;
        config.set(key.trim(), value)?;
        name += &format!("+{}={}", key.trim(), value.trim());
    }
    config.check().with_context(|| format!("configuration `{name}`"))?;
    Ok(Design { name, config })
}

impl Choices {
    /// Each combination of the values of `--set`, with the last parameter changing fastest.
    fn grid(&self) -> anyhow::Result<Vec<Vec<String>>> {
        let mut grid = vec![Vec::new()];
        for (place, setting) in self.settings.iter().enumerate() {
            let Some((key, list)) = setting.split_once('=').filter(|(_, list)| list.contains(',')) else {
                grid.iter_mut().for_each(|point| point.push(setting.clone()));
                continue;
            };
            let values: Vec<&str> = list.split(',').map(str::trim).collect();
            ensure!(!values.contains(&""), "--set {setting}: the list has an empty value");
            let has_same_key = |other: &String| other.split('=').next().map(str::trim) == Some(key.trim());
            ensure!(
                !self.settings[place + 1..].iter().any(has_same_key),
                "--set {setting}: a later --set changes {key} again; give all its values in one list"
            );
            ensure!(
                grid.len() * values.len() * self.configs.len() <= MAX_SWEEP,
                "--set {setting}: the sweep is over the limit of {MAX_SWEEP} designs"
            );
            let extend = |point: &Vec<String>| -> Vec<Vec<String>> {
                values.iter().map(|value| [&point[..], &[format!("{key}={value}")]].concat()).collect()
            };
            grid = grid.iter().flat_map(extend).collect();
        }
        Ok(grid)
    }

    /// The designs in the order given. A name that comes again gets a number.
    pub(super) fn designs(&self) -> anyhow::Result<Vec<Design>> {
        let grid = self.grid()?;
        let mut designs = self
            .configs
            .iter()
            .flat_map(|choice| grid.iter().map(|settings| design(choice, settings)))
            .collect::<anyhow::Result<Vec<_>>>()?;
        for place in (0..designs.len()).rev() {
            let earlier = designs[..place].iter().filter(|other| other.name == designs[place].name).count();
            if earlier > 0 {
                designs[place].name += &format!("#{}", earlier + 1);
            }
        }
        Ok(designs)
    }
}
