//! The masses, forces and steps of the multilevel layout. The numbers were chosen on meshes, a power
//! grid and graphs of co-authors together, and are the same for every graph.

use crate::force::law::{Law, Model, Variant};
use crate::force::points::{Bodies, PointForces, StepRule, Stress};
use crate::graph::Csr;

pub(super) const DEFAULT_BALANCE: f32 = 0.5;

/// The t model's repulsion. With more, a mesh tears; with less, the pivots blur neighbourhoods.
const SCALING: f32 = 0.16;
/// Below a quarter of the scaling, or two leaves of one node would end on one point.
const SOFTENING: f32 = 0.2 * SCALING;
/// About how far apart neighbours lie under those.
pub(super) const SPACING: f32 = 0.63;
/// Nodes that are spread over a disc at that spacing are this times the root of their number apart.
const ROOM: f32 = 0.46;

/// The strength of the pivots on 1,000 rows, at the default balance. It falls as the eighth root of the rows.
const STRESS: f32 = 3.0;
/// At a balance of 0 it is this many times as large, and at 1 as small.
const STRESS_RANGE: f32 = 1000.0;

/// A number for a mesh, and for a small world. Other graphs get one in between.
struct ByKind {
    mesh: f32,
    small_world: f32,
}

/// The coarse levels of a mesh are there for its shape, and have the pivots this many times as strong.
const COARSE_STRESS: ByKind = ByKind {
    mesh: 8.0,
    small_world: 1.0,
};
/// Those of a small world gather its communities, which the pivots would scatter. A level's springs are
/// this many times those below, row for row, like the early exaggeration of t-SNE.
const COARSE_WEIGHT: ByKind = ByKind {
    mesh: 0.5,
    small_world: 2.0,
};

impl ByKind {
    /// In a mesh the mean path is about as long as the room that the rows need. In a small world it is far shorter.
    fn of(&self, rows: usize, mean_hops: f32) -> f32 {
        const CROWDING: ByKind = ByKind {
            mesh: 1.5,
            small_world: 24.0,
        };
        let crowding = ROOM * (rows as f32).sqrt() / mean_hops;
        let share =
            libm::logf(crowding / CROWDING.mesh) / libm::logf(CROWDING.small_world / CROWDING.mesh);
        self.mesh * libm::powf(self.small_world / self.mesh, share.clamp(0.0, 1.0))
    }
}

pub(super) fn coarse_weight(finest: &Bodies) -> f32 {
    COARSE_WEIGHT.of(finest.rows(), finest.pivots.mean_hops)
}

/// Adam's rates, in spacings: the first from the level above, the first from given positions, and the last.
pub(super) const FRESH_RATE: f32 = 1.0;
pub(super) const RESUMING_RATE: f32 = 0.3;
const LAST_RATE: f32 = 0.02;

/// A hub pushes a little harder, which makes room for its neighbours.
pub(super) fn bodies(csr: Csr) -> Bodies {
    const DEGREE_OF_UNIT_MASS: f32 = 4.0;
    let mass = |row| {
        (csr.degree(row).max(1) as f32 / DEGREE_OF_UNIT_MASS)
            .sqrt()
            .sqrt()
    };
    let masses = (0..csr.rows() as u32).map(mass).collect();
    Bodies::new(csr, masses)
}

/// A level with fewer rows is cheaper, and gets more, unless it is so small that it needs few.
pub(super) fn iterations(rows: usize) -> u32 {
    const ITERATIONS_TIMES_ROOT: f32 = 30_000.0;
    const ITERATIONS_PER_ROW: f32 = 20.0;
    let affordable = ITERATIONS_TIMES_ROOT / (rows as f32).sqrt();
    let needed = ITERATIONS_PER_ROW * rows as f32;
    affordable.min(needed).clamp(30.0, 400.0) as u32
}

/// Barnes-Hut's θ. The t model's push fades fast, so a large graph can afford a coarse tree.
fn theta(rows: usize) -> f32 {
    match rows {
        // Summing all pairs is as quick as a tree.
        ..=400 => 0.0,
        401..=30_000 => 1.2,
        _ => 2.0,
    }
}

/// What the forces of all levels of a component follow from.
#[derive(Clone, Copy)]
pub(super) struct Design {
    pub dim: usize,
    pub balance: f32,
    pub finest_rows: usize,
    pub mean_hops: f32,
}

impl Design {
    /// That of a large graph, where none is at hand.
    pub fn usual(dim: usize) -> Self {
        Self {
            dim,
            balance: DEFAULT_BALANCE,
            finest_rows: 1 << 20,
            mean_hops: 1.0,
        }
    }

    /// How long a path of the mean length is on a level: long enough for its hops, as a chain needs,
    /// and for all rows to have room, as a small world needs.
    pub fn length(self, rows: usize) -> f32 {
        let root = |number: f32| libm::powf(number, 1.0 / self.dim as f32);
        let by_hops = self.mean_hops * root(rows as f32 / self.finest_rows as f32);
        let by_room = ROOM * root(rows as f32);
        SPACING * libm::hypotf(by_hops, by_room)
    }

    pub fn forces(self, rows: usize, first_rate: f32, iterations: u32) -> PointForces {
        let law = Law {
            model: Model::T,
            softening: SOFTENING,
            variant: Variant::Plain,
        };
        PointForces {
            dim: self.dim,
            attraction: law,
            repulsion: law,
            scaling: SCALING,
            theta: theta(rows),
            gravity: 0.0,
            strong_gravity: false,
            barrier: None,
            stress: Some(Stress {
                strength: self.stress(rows),
                length: self.length(rows),
            }),
            step: StepRule::Adam {
                rate: first_rate * SPACING,
                decay: libm::powf(LAST_RATE / first_rate, 1.0 / iterations.max(1) as f32),
            },
        }
    }

    fn stress(self, rows: usize) -> f32 {
        let by_size = libm::powf(1000.0 / rows as f32, 1.0 / 8.0);
        let by_balance = libm::powf(STRESS_RANGE, 1.0 - self.balance / DEFAULT_BALANCE);
        let by_level = if rows < self.finest_rows {
            COARSE_STRESS.of(self.finest_rows, self.mean_hops)
        } else {
            1.0
        };
        STRESS * by_size * by_balance * by_level
    }
}
