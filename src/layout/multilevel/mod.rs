//! The default layout. Under the t model, whose forces are short in range, neighbours end nearest to
//! each other. Weak springs to a few pivots keep the lengths of paths, and with them the whole shape.
//!
//! Each component's coarsest level starts from Pivot MDS, and each finer one from the level above.

mod component;
mod forces;
mod levels;
mod mds;
mod outline;
mod pack;
mod resume;

use std::cmp::Reverse;
use std::ops::Range;

use rayon::prelude::*;
use serde_json::json;

use super::driver::Driver;
use super::options::in_range;
use super::start::{Start, relative_springs};
use super::{LayoutOptions, Placed, Positions, flattened};
use crate::base::option::BALANCE;
use crate::base::random::{Key, Purpose};
use crate::base::{Observer, Result};
use crate::force::points::vector::{Vector, distance, radius};
use crate::force::points::{Bodies, Simulation};
use crate::graph::{Components, Csr, Graph, inverse, picked};
use crate::report::to_json;
use crate::simd::Isa;
use component::{Component, Role};
use forces::{DEFAULT_BALANCE, Design, FRESH_RATE};
use levels::with_pivots;
use pack::pack;
use resume::Given;

/// About how long the edges of a fresh layout are, so that Gephi's nodes fit between their ends.
const UNIT: f32 = 32.0;

pub(super) fn run(
    graph: &Graph,
    options: &LayoutOptions,
    dim: usize,
    driver: &mut Driver,
) -> Result<Placed> {
    let balance = balance(options)?;
    let sorted = SortedByComponent::new(relative_springs(graph)?)?;
    let start = Start::new(graph, options, dim, UNIT, driver.observer)?;
    let first_positions = sorted.by_place(&start.positions());
    let is_given = sorted.by_place(&start.is_given);
    let pinned = sorted.by_place(&start.pinned);
    let edge_length = mean_edge_length(&sorted.csr, &first_positions, &is_given);

    let unit = edge_length.unwrap_or(UNIT);
    let is_fresh = |places: &Range<usize>| !is_given[places.clone()].contains(&true);
    let place = |places: &Range<usize>, driver: &mut Driver| {
        let component = Component {
            csr: &sorted.csr.slice(places.clone()),
            role: match places.start {
                0 => Role::Largest(&sorted),
                _ => Role::Other,
            },
            dim,
            balance,
            key: Key::new(options.seed, Purpose::Start).at(places.start as u32),
            iterations: options.iterations,
        };
        if is_fresh(places) {
            return Ok(scaled(component.lay_out(driver)?, unit));
        }
        let given = Given {
            positions: &first_positions[places.clone()],
            is_given: &is_given[places.clone()],
            pinned: &pinned[places.clone()],
            edge_length,
        };
        component.resume(&given, driver)
    };
    let mut positions = place_components(&sorted.components, options, driver, place)?;
    let fresh_components: Vec<_> = sorted
        .components
        .iter()
        .filter(|places| is_fresh(places))
        .cloned()
        .collect();
    pack(&mut positions, &fresh_components, unit);

    // Where every node is pinned, no stage has run.
    let forces = driver
        .forces
        .unwrap_or_else(|| Design::usual(dim).forces(1, FRESH_RATE, 1));
    let mut settings = to_json(&forces);
    settings["balance"] = balance.into();
    // Programs may look up this key of version 0.1, which took the adaptive step.
    settings["step"]["adaptive"] = json!({ "tolerance": 1.0 });
    Ok(Placed {
        points: flattened(&sorted.by_row(&positions), dim),
        settings,
    })
}

/// The positions of all places. Large components take turns on all threads, and small ones run side by side.
fn place_components(
    components: &[Range<usize>],
    options: &LayoutOptions,
    driver: &mut Driver,
    place: impl Fn(&Range<usize>, &mut Driver) -> Result<Positions> + Sync,
) -> Result<Positions> {
    const SMALL_ROWS: usize = 1000;
    const PER_THREAD_AND_REPORT: usize = 8;
    let large_count = components.partition_point(|places| places.len() > SMALL_ROWS);
    let (large, small) = components.split_at(large_count.max(1));
    let mut positions = Positions::new();
    for places in large {
        positions.extend(place(places, driver)?);
    }
    for batch in small.chunks(PER_THREAD_AND_REPORT * rayon::current_num_threads()) {
        let is_interrupted = driver.interrupted;
        let place_silently = |places| {
            let observer = &mut ();
            let mut driver = Driver::new(&options.compute, observer, None)?;
            driver.interrupted = is_interrupted;
            place(places, &mut driver)
        };
        let placed: Result<Vec<Positions>> = batch.par_iter().map(place_silently).collect();
        positions.extend(placed?.concat());
        driver.report(1.0);
    }
    Ok(positions)
}

fn balance(options: &LayoutOptions) -> Result<f32> {
    in_range(
        BALANCE,
        options.balance.unwrap_or(DEFAULT_BALANCE),
        0.0..=1.0,
    )
}

/// The forces of the small levels, and of the large ones.
#[cfg(feature = "cli")]
pub(super) fn kinds_of_forces(dim: usize) -> Vec<crate::force::points::Forces> {
    let design = Design::usual(dim);
    let forces = |rows| design.forces(rows, FRESH_RATE, 1);
    vec![forces(1), forces(design.finest_rows)]
}

/// The finest level alone, on the whole graph, for `verify_layout` to check.
pub(super) fn simulation(
    graph: &Graph,
    options: &LayoutOptions,
    dim: usize,
    observer: &mut dyn Observer,
) -> Result<Simulation> {
    let rows = graph.node_count();
    let start = Start::new(graph, options, dim, UNIT, observer)?;
    let positions = start.positions();
    let key = Key::new(options.seed, Purpose::Start);
    let bodies = Bodies {
        pinned: start.pinned,
        ..with_pivots(relative_springs(graph)?, key)
    };
    let design = Design {
        dim,
        balance: balance(options)?,
        finest_rows: rows,
        mean_hops: bodies.pivots.mean_hops,
    };
    let forces = design.forces(rows, FRESH_RATE, options.iterations.unwrap_or_default());
    let factor = design.length(rows) / radius(&positions).max(1.0);
    let isa = Isa::new(options.compute.simd)?;
    Ok(Simulation::new(
        bodies,
        forces,
        scaled(positions, factor),
        isa,
    ))
}

/// A graph whose rows have moved to new *places*, so that each component's are together, the largest first.
struct SortedByComponent {
    csr: Csr,
    /// The places of each component.
    components: Vec<Range<usize>>,
    row_of_place: Vec<u32>,
    place_of_row: Vec<u32>,
}

impl SortedByComponent {
    fn new(mut csr: Csr) -> Result<Self> {
        let mut members = Components::new(&csr).members();
        members.sort_by_key(|rows| Reverse(rows.len()));
        let order = members.concat();
        if !order.is_sorted() {
            csr = csr.reordered(&order)?;
        }

        let mut components = Vec::new();
        let mut first = 0;
        for rows in members {
            components.push(first..first + rows.len());
            first += rows.len();
        }
        Ok(Self {
            csr,
            components,
            place_of_row: inverse(&order),
            row_of_place: order,
        })
    }

    /// Something about each row, in the order of the places.
    fn by_place<T: Copy + Send + Sync>(&self, values: &[T]) -> Vec<T> {
        picked(values, &self.row_of_place)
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

/// That of the edges between given positions, if any has a length.
fn mean_edge_length(csr: &Csr, positions: &[Vector], is_given: &[bool]) -> Option<f32> {
    let mut total = 0.0;
    let mut count = 0.0;
    for row in (0..csr.rows()).filter(|&row| is_given[row]) {
        for &other in csr.neighbors(row as u32) {
            if is_given[other as usize] {
                total += f64::from(distance(positions[row], positions[other as usize]));
                count += 1.0;
            }
        }
    }
    (total > 0.0).then(|| (total / count) as f32)
}
