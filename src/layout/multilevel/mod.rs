//! The default layout. Each component is coarsened to a few nodes, which are laid out; each finer
//! level then starts from the one above. Long-range repulsion unfolds the coarse levels. The finest
//! ends under the t model, whose forces are short in range and leave neighbours nearest to each other.

mod coarsen;
mod component;
mod forces;
mod pack;

use std::cmp::Reverse;
use std::ops::Range;

use super::driver::{Driver, Stop};
use super::start::{Start, relative_springs};
use super::{LayoutOptions, Placed, Positions};
use crate::base::random::{Key, Purpose};
use crate::base::{Observer, Result};
use crate::force::points::vector::{Vector, distance};
use crate::force::points::{Bodies, Simulation};
use crate::graph::{Components, Csr, Graph, inverse};
use crate::report::to_json;
use crate::simd::Isa;
use component::{Component, Role};
use forces::{bodies, magnification, refining};
use pack::pack;

/// Positions are worked out with edges about 1 long, and handed over this many times larger, where
/// Gephi's nodes fit between them. A power of two, so that a pinned position comes back exactly.
const UNIT: f32 = 32.0;
/// Components are set as far apart as the mean edge is long, but no further than this.
const MAX_GAP: f32 = 1.5;
/// When the last stage ends, unless the options give a number of iterations.
const REFINING_STOP: Stop = Stop {
    max_iterations: 300,
    tolerance: Some(0.004),
};

pub(super) fn run(
    graph: &Graph,
    options: &LayoutOptions,
    dim: usize,
    driver: &mut Driver,
) -> Result<Placed> {
    let positions = match options.init {
        Some(_) => refine_init(graph, options, dim, driver)?,
        None => lay_out_components(graph, options, dim, driver)?,
    };
    // The last stage is a polish, which need not come to rest.
    if driver.converged == Some(false) {
        driver.converged = None;
    }
    Ok(Placed {
        positions,
        settings: to_json(&refining(dim, graph.node_count())),
    })
}

/// The forces of the small levels, of the large ones, and of the last stage.
#[cfg(feature = "cli")]
pub(super) fn kinds_of_forces(dim: usize) -> Vec<crate::force::points::Forces> {
    let many_rows = 1 << 20;
    vec![
        forces::unfolding(dim, 1),
        forces::unfolding(dim, many_rows),
        refining(dim, many_rows),
    ]
}

/// The last stage alone, on the whole graph: what continues from `init`, and what `verify_layout` checks.
pub(super) fn simulation(
    graph: &Graph,
    options: &LayoutOptions,
    dim: usize,
    observer: &mut dyn Observer,
) -> Result<Simulation> {
    let rows = graph.node_count();
    let spread = UNIT * (rows as f32).sqrt();
    let start = Start::new(graph, options, dim, spread, observer)?;
    let bodies = Bodies {
        pinned: start.pinned,
        ..bodies(relative_springs(graph)?)
    };
    let positions = scaled(start.positions, 1.0 / (UNIT * magnification(rows)));
    let isa = Isa::new(options.compute.simd)?;
    Ok(Simulation::new(bodies, refining(dim, rows), positions, isa))
}

fn refine_init(
    graph: &Graph,
    options: &LayoutOptions,
    dim: usize,
    driver: &mut Driver,
) -> Result<Positions> {
    let mut simulation = simulation(graph, options, dim, driver.observer)?;
    let stop = REFINING_STOP.unless_given(options.iterations);
    driver.move_to_device(&mut simulation, stop.max_iterations)?;
    driver.run_stage(&mut simulation, stop, 0.0..1.0)?;
    let factor = UNIT * magnification(graph.node_count());
    Ok(scaled(simulation.positions(), factor))
}

/// Lays out each component alone, and sets them side by side.
fn lay_out_components(
    graph: &Graph,
    options: &LayoutOptions,
    dim: usize,
    driver: &mut Driver,
) -> Result<Positions> {
    let sorted = SortedByComponent::new(relative_springs(graph)?)?;
    let mut positions = Positions::new();
    for places in &sorted.components {
        let component = Component {
            bodies: bodies(sorted.csr.slice(places.clone())),
            dim,
            key: Key::new(options.seed, Purpose::Start).at(places.start as u32),
            refining_stop: REFINING_STOP.unless_given(options.iterations),
        };
        positions.extend(if places.start == 0 {
            component.lay_out(Role::Largest(&sorted), driver)?
        } else {
            driver.unrecorded(|driver| component.lay_out(Role::Other, driver))?
        });
    }
    let gap = mean_edge_length(&sorted.csr, &positions).min(MAX_GAP);
    pack(&mut positions, &sorted.components, gap);
    Ok(scaled(sorted.by_row(&positions), UNIT))
}

/// A graph whose rows have moved to new *places*, so that each component's are together, the largest first.
struct SortedByComponent {
    csr: Csr,
    /// The places of each component.
    components: Vec<Range<usize>>,
    place_of_row: Vec<u32>,
}

impl SortedByComponent {
    fn new(mut csr: Csr) -> Result<Self> {
        let Components { of_row, sizes } = Components::new(&csr);
        let component_of = |row: u32| of_row[row as usize] as usize;
        let mut order: Vec<u32> = (0..csr.rows() as u32).collect();
        order.sort_by_key(|&row| (Reverse(sizes[component_of(row)]), component_of(row)));
        if !order.is_sorted() {
            csr = csr.reordered(&order)?;
        }

        let mut components = Vec::new();
        let mut first = 0;
        for members in order.chunk_by(|&a, &b| component_of(a) == component_of(b)) {
            components.push(first..first + members.len());
            first += members.len();
        }
        Ok(Self {
            csr,
            components,
            place_of_row: inverse(&order),
        })
    }

    /// The positions of the first places, back in the order of the rows. Rows that have none get NaN.
    fn by_row(&self, positions: &[Vector]) -> Positions {
        let position = |&place: &u32| positions.get(place as usize).unwrap_or(&[f32::NAN; 3]);
        self.place_of_row.iter().map(position).copied().collect()
    }
}

fn scaled(mut positions: Positions, factor: f32) -> Positions {
    for coordinate in positions.as_flattened_mut() {
        *coordinate *= factor;
    }
    positions
}

/// It is 1 if there is no edge, or none with a length.
fn mean_edge_length(csr: &Csr, positions: &[Vector]) -> f32 {
    let mut total = 0.0;
    for row in 0..csr.rows() {
        for &other in csr.neighbors(row as u32) {
            total += f64::from(distance(positions[row], positions[other as usize]));
        }
    }
    let mean = (total / csr.arc_count() as f64) as f32;
    if mean > 0.0 { mean } else { 1.0 }
}
