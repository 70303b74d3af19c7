//! What a user has set in a design, and which of that makes no difference.

use simstrata_machine::config::{Config, Unread};

use super::file::Loaded;

/// How a design came about.
#[derive(Clone)]
pub(super) struct Changes {
    /// What its machine's name stands for.
    pub(super) base: Loaded,
    /// The key and the value of each `+KEY=VALUE` and each `--set`, in the order in which they were applied.
    pub(super) settings: Vec<(String, String)>,
}

/// A design of the same run that takes the same cycles.
pub(super) type Peer<'a> = (&'a Changes, &'a Config);

fn value_of(config: &Config, key: &str) -> Option<String> {
    config
        .list()
        .into_iter()
        .find(|listing| listing.key == Config::listed_name(key))
        .map(|listing| listing.value)
}

fn listed_names(key: &str) -> impl Iterator<Item = &str> {
    Config::parameters_set_by(key).into_iter().map(Config::listed_name)
}

impl Changes {
    /// Each parameter that was set, once, as the user spelt it.
    fn keys(&self) -> Vec<&str> {
        let (typed, mut keys) = (self.settings.iter().map(|(key, _)| key), Vec::<&str>::new());
        for key in self.base.keys.iter().chain(typed).flat_map(|key| Config::parameters_set_by(key)) {
            if keys.iter().all(|known| Config::listed_name(known) != Config::listed_name(key)) {
                keys.push(key);
            }
        }
        keys
    }

    /// Why `key` makes no difference to `config`, or else none between that and another machine in sight.
    fn unread(&self, config: &Config, key: &str, peers: &[Peer], runs_threads: bool) -> Option<Unread> {
        config.unread(key, runs_threads).or_else(|| {
            let beside = |other: &Config| config.unread_beside(other, key, runs_threads);
            // Of two values with one effect, the one that the machine does not take gets the blame.
            let is_blamed = |(changes, other): &Peer| {
                changes.keys().iter().any(|own| Config::listed_name(own) == Config::listed_name(key))
                    && other.unread(key, runs_threads).is_some()
            };
            let of_peer = |peer: &Peer| beside(peer.1).filter(|_| !is_blamed(peer));
            beside(&self.base.built_in).or_else(|| peers.iter().find_map(of_peer))
        })
    }

    /// A sentence for each setting that a later one has undone.
    fn replaced(&self, config: &Config, peers: &[Peer]) -> Vec<String> {
        let mut sentences = Vec::new();
        for (place, (key, value)) in self.settings.iter().enumerate() {
            let later: Vec<_> =
                self.settings[place + 1..].iter().flat_map(|(key, _)| listed_names(key)).collect();
            let mut kept = config.clone();
            if listed_names(key).all(|name| later.contains(&name))
                && kept.set(key, value).is_ok()
                && kept != *config
            {
                sentences.push(format!(
                    "{key}={value} has no effect, since a later setting replaces it; keep only one"
                ));
            }
        }
        // It is usual to override a file, unless that takes away all that set it apart from another machine.
        let (own, twins) = (&self.base.config, peers.iter().filter(|(_, other)| *other == config));
        let twins: Vec<_> =
            twins.map(|(changes, _)| &changes.base.config).filter(|&base| base != own).collect();
        for key in self.base.keys.iter().flat_map(|key| Config::parameters_set_by(key)) {
            let differs = |other: &Config| value_of(other, key) != value_of(own, key);
            if twins.iter().copied().any(differs) && differs(config) {
                sentences.push(format!(
                    "the file's {key} has no effect, since the command line replaces it; keep only one"
                ));
            }
        }
        sentences
    }

    /// A sentence for each cause that keeps some of them from making a difference to `config`, which they led to.
    pub(super) fn ignored(&self, config: &Config, peers: &[Peer], runs_threads: bool) -> Vec<String> {
        let unread = self.keys().into_iter().filter_map(|key| self.unread(config, key, peers, runs_threads));
        [Unread::sentences(&unread.collect::<Vec<_>>()), self.replaced(config, peers)].concat()
    }
}
