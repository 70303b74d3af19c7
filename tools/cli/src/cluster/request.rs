//! Resolves the flags into what they ask of the library.

use simstrata_phases::plan::{AlgorithmKind, Allocation, Dimensions, Pick, Request};
use simstrata_phases::{Distance, Linkage, Normalisation, Start};

use super::flags::{
    AlgorithmName, AllocationName, Choosing, Command, DistanceName, Embedding, Grouping, LinkageName,
    NormalisationName, PickName, StartName,
};

fn size(count: Option<u64>) -> Option<usize> {
    count.map(|count| count as usize)
}

fn embed(request: &mut Request, flags: &Embedding) {
    request.distance = flags.distance.map(|name| match name {
        DistanceName::Euclidean => Distance::Euclidean,
        DistanceName::Manhattan => Distance::Manhattan,
        DistanceName::Cosine => Distance::Cosine,
    });
    request.normalisation = flags.normalise.map(|name| match name {
        NormalisationName::Sum => Normalisation::Sum,
        NormalisationName::Root => Normalisation::Root,
        NormalisationName::Length => Normalisation::Length,
        NormalisationName::Standard => Normalisation::Standard,
        NormalisationName::None => Normalisation::None,
    });
    (request.dimensions, request.mix) = (flags.dimensions.clone(), flags.mix.clone());
    request.has_counters = flags.counters.is_some();
}

fn group(request: &mut Request, flags: &Grouping) {
    request.algorithm = flags.algorithm.map(|name| match name {
        AlgorithmName::Kmeans => AlgorithmKind::KMeans,
        AlgorithmName::Clarans => AlgorithmKind::Clarans,
        AlgorithmName::Hierarchical => AlgorithmKind::Hierarchical,
    });
    request.linkage = flags.linkage.map(|name| match name {
        LinkageName::Ward => Linkage::Ward,
        LinkageName::Average => Linkage::Average,
        LinkageName::Complete => Linkage::Complete,
        LinkageName::Single => Linkage::Single,
    });
    request.start = flags.start.map(|name| match name {
        StartName::PlusPlus => Start::PlusPlus,
        StartName::Furthest => Start::Furthest,
        StartName::Sample => Start::Sample,
    });
    request.ks = flags.k.clone().map_or(Vec::new(), |ks| ks.0);
    (request.max_k, request.bic_threshold) = (size(flags.max_k), flags.bic_threshold);
    (request.starts, request.rounds) = (size(flags.starts), size(flags.rounds));
    (request.neighbours, request.training) = (size(flags.neighbours), size(flags.train));
}

fn choose(request: &mut Request, flags: &Choosing) {
    request.pick = flags.pick.map(|name| match name {
        PickName::Nearest => Pick::Nearest,
        PickName::Early => Pick::Early,
        PickName::Variance => Pick::Variance,
    });
    request.allocation = flags.allocation.map(|name| match name {
        AllocationName::Proportional => Allocation::Proportional,
        AllocationName::Optimal => Allocation::Optimal,
    });
    (request.samples, request.error, request.confidence) =
        (size(flags.samples), flags.error, Some(flags.confidence));
}

/// Reads the files of first centres and of a projection too, since they are settings.
pub(super) fn resolve(args: &Command) -> anyhow::Result<Request> {
    let (mut request, simpoint) = (Request::default(), &args.simpoint);
    (request.method, request.has_cycles) = (args.method, args.measuring.cycles.is_some());
    embed(&mut request, &args.embedding);
    group(&mut request, &args.grouping);
    choose(&mut request, &args.choosing);
    (request.is_simpoint, request.is_fixed_length) = (simpoint.is_used(), simpoint.is_fixed_length);
    request.start = simpoint.start()?.or(request.start);
    request.dimensions = simpoint.projection()?.map(Dimensions::Given).or(request.dimensions);
    [request.seed, request.projection_seed, request.training_seed] =
        [simpoint.start_seed, simpoint.projection_seed, simpoint.training_seed]
            .map(|own| Some(own.map_or(args.seed, i64::cast_unsigned)));
    Ok(request)
}
