//! `tracegen synth`.

use anyhow::{Context, anyhow, ensure};
use clap::Args;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};
use simstrata_format::profile::{Profile, ProfileError};
use simstrata_format::quantity::parse_count;
use simstrata_replay::profile::Convergence;
use simstrata_tracegen::synth::{Model, Request, SynthError, synthesize};

use crate::input::Input;
use crate::options::{Storage, positive_count};
use crate::output::Destination;
use crate::progress::instruction_bar;
use crate::report::grouped;
use crate::tool::say;

/// The paper's models draw every block afresh, so their code table grows with the trace. No model is given
/// longer than this to converge.
const LONGEST: u64 = 10_000_000;

fn model() -> impl TypedValueParser<Value = Model> {
    PossibleValuesParser::new(
        Model::all().map(|model| PossibleValue::new(model.name()).help(model.summary())),
    )
    .map(|name| Model::all().find(|model| model.name() == name).unwrap_or_default())
}

#[derive(Args)]
pub(crate) struct Synth {
    /// The profile
    #[arg(default_value = "-")]
    profile: Input,

    /// How the trace is drawn
    #[arg(long, value_name = "NAME", default_value = Model::default().name(), value_parser = model())]
    model: Model,

    /// The length of the trace [default: until its CPI on the profiled machine has settled to 1%]
    #[arg(long, value_name = "N", value_parser = positive_count)]
    instructions: Option<u64>,

    /// The seed of all that is drawn
    #[arg(long, value_name = "N", default_value = "1", value_parser = parse_count)]
    seed: u64,

    /// The name that results carry
    #[arg(long, default_value = "synthetic")]
    name: String,

    /// Take a profile that was changed on purpose, whose checksum no longer matches
    #[arg(long)]
    edited: bool,

    #[command(flatten)]
    destination: Destination,

    #[command(flatten)]
    storage: Storage,
}

pub(super) fn run(args: &Synth) -> anyhow::Result<()> {
    let mut request = Request::default();
    (request.name, request.model, request.seed) = (args.name.clone(), args.model, args.seed);
    request.instructions = args.instructions.unwrap_or(LONGEST);
    ensure!(
        request.instructions <= LONGEST || args.model == Model::default(),
        "--instructions: the model {} makes at most {}; it converges long before",
        args.model.name(),
        grouped(LONGEST)
    );
    let (file, out) = (args.profile.open()?, args.destination.binary()?);
    let profile = Profile::read(file, args.edited).map_err(|error| match error {
        ProfileError::Checksum(_) => anyhow!("{error}; if that was on purpose, give --edited"),
        error => error.into(),
    });
    let profile = profile.context(args.profile.clone())?;
    let watch = args.instructions.is_none().then(|| Convergence::new(&profile)).transpose();
    let watch = watch.context("its machine cannot be built to test convergence, which --instructions avoids");
    let (mut watch, bar) = (watch.context(args.profile.clone())?, instruction_bar(args.instructions));
    let made = synthesize(&profile, &request, out, args.storage.options(), |round, code| {
        bar.inc(round.instructions);
        !watch.as_mut().is_some_and(|watch| watch.settles_with(round, code))
    });
    let (out, summary) = made.map_err(|error| match error {
        // It names the output already.
        SynthError::Write(error) => error.into(),
        error => anyhow!(error).context(args.profile.clone()),
    })?;
    drop(bar);
    if watch.is_some() && summary.counts().instructions == LONGEST {
        say(format_args!(
            "{}: warning: the CPI has not settled to 1% in {} instructions",
            args.profile,
            grouped(LONGEST)
        ));
    }
    out.commit()
}
