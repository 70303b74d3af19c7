//! The parts that follow ChampSim's rules, which together make the machine `champsim`.
//!
//! | Module | In ChampSim | Chosen by |
//! |---|---|---|
//! | `core` | its pipeline | `core.kind = "champsim"` |
//! | `btb` | `basic_btb` | `btb.kind = "champsim"` |
//! | `bimodal` | `bimodal` | `branch.predictor = "prime-bimodal"` |
//! | `lru` | `lru` | a cache's `replacement = "read-lru"` |

pub(crate) mod bimodal;
pub(crate) mod btb;
pub(crate) mod core;
pub(crate) mod lru;
