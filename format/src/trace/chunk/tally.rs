//! Counts the blocks of whole chunks, without listing their steps.
//!
//! Each step of a walk waits for the load of the one before. So several chunks are walked side by side.

use std::cmp::Reverse;

use super::Decoder;
use crate::trace::code::BlockId;

/// As many walks as the host has registers for.
pub(crate) const LANES: usize = 5;

/// An edge, in one table for all lanes.
#[derive(Clone, Copy)]
struct Hop {
    first_edge: u32,
    taken: u32,
}

struct Lane<'a> {
    /// The first edge of the node that the walk has reached.
    at: usize,
    choices: &'a [u8],
}

/// Walks the first `N` lanes, if there are so many, until the last of them ends.
#[inline(never)]
fn advance<const N: usize>(hops: &mut [Hop], lanes: &mut [Lane]) -> Option<()> {
    let Some(lanes) = lanes.first_chunk_mut::<N>() else { return Some(()) };
    let steps = lanes[N - 1].choices.len();
    let (mut places, choices) =
        (lanes.each_ref().map(|lane| lane.at), lanes.each_ref().map(|lane| &lane.choices[..steps]));
    for step in 0..steps {
        for (at, choices) in places.iter_mut().zip(choices) {
            let hop = hops.get_mut(*at + usize::from(choices[step]))?;
            (*at, hop.taken) = (hop.first_edge as usize, hop.taken + 1);
        }
    }
    for (lane, at) in lanes.iter_mut().zip(places) {
        *lane = Lane { at, choices: &lane.choices[steps..] };
    }
    Some(())
}

/// Tells `each` how often the blocks of up to [`LANES`] unread chunks ran. It tells nothing, and returns false,
/// if a chunk has escapes or does not add up: those are left to an ordinary walk.
pub(crate) fn tally(decoders: &[Decoder], mut each: impl FnMut(BlockId, u32)) -> bool {
    let graphs: Option<Vec<_>> = decoders.iter().map(|decoder| decoder.control.plain_graph()).collect();
    let Some(graphs) = graphs else { return false };
    let (mut hops, mut lanes) = (Vec::new(), Vec::new());
    for &(first, edges, choices) in &graphs {
        let base = hops.len() as u32;
        hops.extend(edges.iter().map(|edge| Hop { first_edge: base + edge.first_edge, taken: 0 }));
        lanes.push(Lane { at: (base + first.first_edge) as usize, choices });
    }
    lanes.sort_by_key(|lane| Reverse(lane.choices.len()));
    let stages: [_; LANES] = [advance::<5>, advance::<4>, advance::<3>, advance::<2>, advance::<1>];
    if stages.iter().any(|stage| stage(&mut hops, &mut lanes).is_none()) {
        return false;
    }
    let (mut counts, mut taken) = (Vec::with_capacity(hops.len() + LANES), hops.iter().map(|hop| hop.taken));
    for (decoder, &(first, edges, _)) in decoders.iter().zip(&graphs) {
        let (mut instructions, mut accesses) = (0, 0);
        for (edge, times) in edges.iter().zip(&mut taken).chain([(&first, 1)]).filter(|&(_, times)| times > 0)
        {
            instructions += u64::from(edge.instructions) * u64::from(times);
            accesses += usize::from(edge.slots) * times as usize;
            counts.push((edge.step.block(), times));
        }
        if (instructions, accesses) != (decoder.rest.instructions, decoder.accesses_left) {
            return false;
        }
    }
    counts.into_iter().for_each(|(block, times)| each(block, times));
    true
}
