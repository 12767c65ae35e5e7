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
mod sorted;
mod twins;

use std::ops::Range;

use rayon::prelude::*;

use super::driver::Driver;
use super::options::in_range;
use super::start::{Start, relative_springs};
use super::{LayoutOptions, Placed, Positions, flattened};
use crate::base::observer::Portion;
use crate::base::option::BALANCE;
use crate::base::random::{Key, Purpose};
use crate::base::{Observer, Result};
use crate::force::points::vector::radius;
use crate::force::points::{Bodies, Simulation};
use crate::graph::Graph;
use crate::report::to_json;
use crate::simd::Isa;
use component::{Component, Role};
use forces::{DEFAULT_BALANCE, Design, FRESH_RATE};
use levels::with_pivots;
use pack::pack;
use resume::SortedStart;
use sorted::SortedByComponent;
use twins::part_twins;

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
    let mut start = None;
    if options.init.is_some() {
        let by_row = Start::new(graph, options, dim, UNIT, driver.observer)?;
        start = Some(SortedStart::new(&by_row, &sorted));
    }
    let given_in = |places: &Range<usize>| start.as_ref()?.of_component(places);
    let edge_length = start.as_ref().and_then(|start| start.edge_length);
    let unit = edge_length.unwrap_or(UNIT);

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
        let given = given_in(places);
        let mut positions = match &given {
            Some(given) => component.resume(given, driver)?,
            None => scaled(component.lay_out(driver)?, unit),
        };
        if balance < DEFAULT_BALANCE && !driver.interrupted {
            let pinned = given.map_or(vec![false; places.len()], |given| given.pinned.to_vec());
            part_twins(component.csr, &mut positions, &pinned, dim);
        }
        Ok(positions)
    };
    let mut positions = place_components(&sorted, options, driver, place)?;
    let mut fresh_components = sorted.components.clone();
    fresh_components.retain(|places| given_in(places).is_none());
    pack(&mut positions, &fresh_components, unit);

    // Where every node is pinned, no stage has run.
    let forces = driver
        .forces
        .unwrap_or_else(|| Design::usual(dim).forces(1, FRESH_RATE, 1));
    let mut settings = to_json(&forces);
    settings["balance"] = balance.into();
    Ok(Placed {
        points: flattened(&sorted.by_row(&positions), dim),
        settings,
    })
}

/// The positions of all places. Large components take turns on all threads, and small ones run side by side.
///
/// The job's driver runs only the largest, and so its frames and its losses are of that one. Each other
/// component has a driver of its own.
fn place_components(
    graph: &SortedByComponent,
    options: &LayoutOptions,
    driver: &mut Driver,
    place: impl Fn(&Range<usize>, &mut Driver) -> Result<Positions> + Sync,
) -> Result<Positions> {
    const SMALL_ROWS: usize = 1000;
    const PER_THREAD_AND_REPORT: usize = 8;
    let (largest, others) = graph.components.split_first().expect("a graph has a node");
    let mut positions =
        driver.in_portion(graph.portion(largest), |driver| place(largest, driver))?;

    let (large, small) =
        others.split_at(others.partition_point(|places| places.len() > SMALL_ROWS));
    for places in large {
        let observer = &mut Portion::new(driver.observer, graph.portion(places));
        let mut own_driver = Driver::new(&options.compute, observer, None)?;
        own_driver.interrupted = driver.interrupted;
        positions.extend(place(places, &mut own_driver)?);
        driver.interrupted = own_driver.interrupted;
    }
    for batch in small.chunks(PER_THREAD_AND_REPORT * rayon::current_num_threads()) {
        let is_interrupted = driver.interrupted;
        let place_silently = |places| {
            let observer = &mut ();
            let mut own_driver = Driver::new(&options.compute, observer, None)?;
            own_driver.interrupted = is_interrupted;
            place(places, &mut own_driver)
        };
        let placed: Result<Vec<Positions>> = batch.par_iter().map(place_silently).collect();
        positions.extend(placed?.concat());
        driver.report(graph.portion(&(0..positions.len())).end);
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
pub(super) fn kinds_of_forces(dim: usize) -> Vec<crate::force::points::PointForces> {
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

fn scaled(mut positions: Positions, factor: f32) -> Positions {
    for coordinate in positions.as_flattened_mut() {
        *coordinate *= factor;
    }
    positions
}
