//! What a caller can ask of a layout.

use std::ops::RangeInclusive;
use std::sync::Arc;

use crate::base::Result;
use crate::base::error::require;
use crate::base::names::named_enum;
use crate::base::option::{BALANCE, DIM, FREEZE, INIT, METHOD, MODEL, OptionName, PIN, options};
use crate::device::Compute;
use crate::force::Model;
use crate::vectors::Embedding;

/// The dimensions of the engine for points.
pub(super) const POINT_DIMS: RangeInclusive<usize> = 2..=3;

named_enum! {
    /// How positions are found.
    #[derive(Default)]
    pub enum Method {
        /// Multilevel: meshes come out unfolded, communities apart, and components side by side
        #[default]
        Auto = "auto",
        /// ForceAtlas2, as in Gephi
        Fa2 = "fa2",
        /// Force2Vec in two or three dimensions, with sampled repulsion
        Force2Vec = "force2vec",
        /// Energy minimisation with a minimum distance between nodes: for small graphs
        Energy = "energy",
    }
}

options! {
    /// The options of [`layout`](crate::layout()).
    pub struct LayoutOptions {
        heading "Layout" {
            /// The layout algorithm [default: auto]
            method: Option<Method>,

            /// Dimensions: 2 or 3, or up to 1024 with `options.method = energy` [default: 2]
            dim: Option<usize>,

            /// Run exactly this many iterations on the full graph [default: the method stops by itself]
            iterations: Option<u32>,

            /// The random seed [default: 0]
            seed: u64,

            /// 0 preserves distances, and 1 neighbourhoods [default: 0.5]
            ///
            /// For `options.method = auto`. At 0 the result is like stress majorisation's, and at 1 like t-SNE's.
            balance: Option<f32>,

            /// The force law of `options.method = force2vec` [default: linlog]
            model: Option<Model>,
        }

        heading "Continuing" {
            /// Keep this node at its position in `options.init`; may be repeated
            pin: Vec<String> as "ID",

            /// Keep all nodes of `options.init` fixed, and place only the new ones
            freeze: bool,
        }

        groups {
            /// The settings of [`Method::Fa2`].
            fa2: Fa2Settings,

            /// The settings of [`Method::Energy`].
            energy: EnergySettings,

            /// Where to run.
            compute: Compute,
        }

        others {
            /// Start positions, matched by id. Other nodes start at their neighbours.
            #[serde(skip)]
            pub init: Option<Arc<Embedding>>,
        }
    }
}

options! {
    /// ForceAtlas2's settings. What is left unset has Gephi's default.
    #[derive(PartialEq, serde::Serialize)]
    pub struct Fa2Settings {
        heading "ForceAtlas2 (`options.method = fa2`)" {
            /// The strength of repulsion [default: 10 below 100 nodes, else 2]
            scaling: Option<f32>,

            /// The pull towards the centre [default: 1]
            gravity: Option<f32>,

            /// Gravity grows with the distance from the centre
            strong_gravity: bool,

            /// Logarithmic attraction, for tighter clusters
            linlog: bool,

            /// Divide each edge's pull by its source's mass, which moves hubs to the borders
            dissuade_hubs: bool,

            /// Keep nodes from overlapping; a node's radius is its attribute `size`, or else 10
            prevent_overlap: bool,

            /// Raise the weights to this power; 0 ignores them [default: 1]
            edge_weight_influence: Option<f32>,

            /// Rescale the weights to the range from 0 to 1
            normalize_weights: bool,

            /// Use 1 / weight, for weights that are distances
            invert_weights: bool,

            /// How much nodes may oscillate: higher is faster and less precise [default: 1]
            tolerance: Option<f32>,

            /// The Barnes-Hut approximation, up to 2; 0 is exact [default: 1.2 from 1000 nodes on, else 0]
            theta: Option<f32>,
        }
    }
}

options! {
    /// The energy layout minimises `attraction` × Σ d² over edges, plus `repulsion` × Σ 1 / d² over
    /// other pairs, plus `centering` × Σ |x|² over nodes.
    #[derive(PartialEq, serde::Serialize)]
    pub struct EnergySettings {
        heading "Energy (`options.method = energy`)" {
            /// The weight of the squared edge lengths in the energy [default: 1]
            attraction: Option<f32>,

            /// The weight of the inverse squared distances of unconnected nodes [default: 1]
            repulsion: Option<f32>,

            /// The weight of the squared distances from the centre [default: 0.001]
            centering: Option<f32>,

            /// The minimum distance between nodes; 0 turns it off [default: 0.3]
            min_distance: Option<f32>,

            /// Runs from different random starts, of which the best is kept [default: 4 up to 1000 nodes, else 1]
            restarts: Option<u32>,
        }
    }
}

/// The value of an option, if it lies in the range.
pub(super) fn in_range(option: OptionName, value: f32, range: RangeInclusive<f32>) -> Result<f32> {
    require!(
        range.contains(&value),
        "{option} must be from {} to {}, not {value}",
        range.start(),
        range.end()
    );
    Ok(value)
}

impl LayoutOptions {
    /// The method and the dimension, if all options apply to them.
    pub(crate) fn check(&self) -> Result<(Method, usize)> {
        let dim = self.checked_dim()?;
        let method = self.checked_method()?;
        let has_pins = !self.pin.is_empty() || self.freeze;
        require!(
            !has_pins || self.init.is_some(),
            "{PIN} and {FREEZE} need {INIT}, the positions to keep"
        );
        Ok((method, dim))
    }

    /// The dimension, if the method has it and `init` has no more.
    fn checked_dim(&self) -> Result<usize> {
        const MAX_ENERGY_DIM: usize = 1024;
        let init_dim = self.init.as_ref().map(|init| init.dim());
        let dim = self.dim.or(init_dim).unwrap_or(2);
        if self.method == Some(Method::Energy) {
            DIM.require_within(Some(dim), 1..=MAX_ENERGY_DIM)?;
        } else {
            require!(
                init_dim.is_none_or(|dim| POINT_DIMS.contains(&dim)),
                "{INIT} must hold 2 or 3 coordinates for each node"
            );
            require!(
                POINT_DIMS.contains(&dim),
                "{DIM} must be 2 or 3 for a layout; {} takes any, and `forcevec embed` makes longer vectors",
                METHOD.set_to(Method::Energy)
            );
        }
        require!(
            init_dim.is_none_or(|init_dim| init_dim <= dim),
            "{DIM} is {dim}, and {INIT} has more coordinates"
        );
        Ok(dim)
    }

    /// The method, if no option is set that belongs to another.
    fn checked_method(&self) -> Result<Method> {
        let method = self.method.unwrap_or_default();
        require!(
            method == Method::Fa2 || self.fa2 == Fa2Settings::default(),
            "ForceAtlas2's settings need {}",
            METHOD.set_to(Method::Fa2)
        );
        require!(
            method == Method::Energy || self.energy == EnergySettings::default(),
            "the energy's settings need {}",
            METHOD.set_to(Method::Energy)
        );
        require!(
            method == Method::Auto || self.balance.is_none(),
            "{BALANCE} needs {}",
            METHOD.set_to(Method::Auto)
        );
        require!(
            method == Method::Force2Vec || self.model.is_none(),
            "{MODEL} needs {}",
            METHOD.set_to(Method::Force2Vec)
        );
        require!(
            method != Method::Force2Vec || self.pin.is_empty(),
            "{PIN} does not apply to {}; {FREEZE} does",
            METHOD.set_to(Method::Force2Vec)
        );
        Ok(method)
    }
}
