//! The flags of a layout.

use crate::device::Compute;
use crate::force::Model;
use crate::layout::{EnergySettings, Fa2Settings, LayoutOptions, Method};

#[derive(clap::Args)]
#[group(id = "LayoutOptions")]
#[command(next_help_heading = "Layout")]
struct LayoutFlags {
    /// The layout algorithm [default: auto]
    #[arg(long)]
    method: Option<Method>,

    /// Dimensions: 2 or 3, or up to 1024 with --method energy [default: 2]
    #[arg(long, value_name = "N")]
    dim: Option<usize>,

    /// Run exactly this many iterations on the full graph [default: the method stops by itself]
    #[arg(long, value_name = "N")]
    iterations: Option<u32>,

    /// The random seed
    #[arg(long, value_name = "N", default_value_t)]
    seed: u64,

    /// 0 preserves distances, and 1 neighbourhoods [default: 0.5]
    ///
    /// For --method auto. At 0 the result is like stress majorisation's, and at 1 like t-SNE's.
    #[arg(long, value_name = "X")]
    balance: Option<f32>,

    /// The force law of --method force2vec [default: linlog]
    #[arg(long)]
    model: Option<Model>,

    /// Keep this node at its position in --init; may be repeated
    #[arg(long, value_name = "ID", help_heading = "Continuing")]
    pin: Vec<String>,

    /// Keep all nodes of --init fixed, and place only the new ones
    #[arg(long, help_heading = "Continuing")]
    freeze: bool,

    #[command(flatten)]
    fa2: Fa2Settings,

    #[command(flatten)]
    energy: EnergySettings,

    #[command(flatten)]
    compute: Compute,
}

impl From<LayoutFlags> for LayoutOptions {
    fn from(flags: LayoutFlags) -> Self {
        Self {
            method: flags.method,
            dim: flags.dim,
            iterations: flags.iterations,
            seed: flags.seed,
            balance: flags.balance,
            model: flags.model,
            pin: flags.pin,
            freeze: flags.freeze,
            fa2: flags.fa2,
            energy: flags.energy,
            compute: flags.compute,
            ..Self::default()
        }
    }
}

super::parse_through!(LayoutFlags => LayoutOptions);

#[derive(clap::Args)]
#[group(id = "Fa2Settings")]
#[command(next_help_heading = "ForceAtlas2 (--method fa2)")]
struct Fa2Flags {
    /// The strength of repulsion [default: 10 below 100 nodes, else 2]
    #[arg(long, value_name = "X")]
    scaling: Option<f32>,

    /// The pull towards the centre [default: 1]
    #[arg(long, value_name = "X")]
    gravity: Option<f32>,

    /// Gravity grows with the distance from the centre
    #[arg(long)]
    strong_gravity: bool,

    /// Logarithmic attraction, for tighter clusters
    #[arg(long)]
    linlog: bool,

    /// Divide each edge's pull by its source's mass, which moves hubs to the borders
    #[arg(long)]
    dissuade_hubs: bool,

    /// Keep nodes from overlapping; a node's radius is its attribute `size`, or else 10
    #[arg(long)]
    prevent_overlap: bool,

    /// Raise the weights to this power; 0 ignores them [default: 1]
    #[arg(long, value_name = "X")]
    edge_weight_influence: Option<f32>,

    /// Rescale the weights to the range from 0 to 1
    #[arg(long)]
    normalize_weights: bool,

    /// Use 1 / weight, for weights that are distances
    #[arg(long)]
    invert_weights: bool,

    /// How much nodes may oscillate: higher is faster and less precise [default: 1]
    #[arg(long, value_name = "X")]
    tolerance: Option<f32>,

    /// The Barnes-Hut approximation, up to 2; 0 is exact [default: 1.2 from 1000 nodes on, else 0]
    #[arg(long, value_name = "X")]
    theta: Option<f32>,
}

impl From<Fa2Flags> for Fa2Settings {
    fn from(flags: Fa2Flags) -> Self {
        Self {
            scaling: flags.scaling,
            gravity: flags.gravity,
            strong_gravity: flags.strong_gravity,
            linlog: flags.linlog,
            dissuade_hubs: flags.dissuade_hubs,
            prevent_overlap: flags.prevent_overlap,
            edge_weight_influence: flags.edge_weight_influence,
            normalize_weights: flags.normalize_weights,
            invert_weights: flags.invert_weights,
            tolerance: flags.tolerance,
            theta: flags.theta,
        }
    }
}

super::parse_through!(Fa2Flags => Fa2Settings);

#[derive(clap::Args)]
#[group(id = "EnergySettings")]
#[command(next_help_heading = "Energy (--method energy)")]
struct EnergyFlags {
    /// The weight of the squared edge lengths in the energy [default: 1]
    #[arg(long, value_name = "X")]
    attraction: Option<f32>,

    /// The weight of the inverse squared distances of unconnected nodes [default: 1]
    #[arg(long, value_name = "X")]
    repulsion: Option<f32>,

    /// The weight of the squared distances from the centre [default: 0.001]
    #[arg(long, value_name = "X")]
    centering: Option<f32>,

    /// The minimum distance between nodes; 0 turns it off [default: 0.3]
    #[arg(long, value_name = "X")]
    min_distance: Option<f32>,

    /// Runs from different random starts, of which the best is kept [default: 4 up to 1000 nodes, else 1]
    #[arg(long, value_name = "N")]
    restarts: Option<u32>,
}

impl From<EnergyFlags> for EnergySettings {
    fn from(flags: EnergyFlags) -> Self {
        Self {
            attraction: flags.attraction,
            repulsion: flags.repulsion,
            centering: flags.centering,
            min_distance: flags.min_distance,
            restarts: flags.restarts,
        }
    }
}

super::parse_through!(EnergyFlags => EnergySettings);
