//! A layout as plain optimisation, by Adam. The minimum distance is a penalty that stiffens in
//! stages; what little overlap it leaves is then removed outright.

mod any_dimension;

use super::driver::{Driver, Stop};
use super::options::{POINT_DIMS, in_range};
use super::separate::separate;
use super::start::{Start, relative_springs};
use super::{EnergySettings, LayoutOptions, Method, Placed, flattened};
use crate::base::error::require;
use crate::base::option::{
    ATTRACTION, CENTERING, ENERGY_REPULSION, METHOD, MIN_DISTANCE, RESTARTS,
};
use crate::base::{Observer, Result};
use crate::force::law::{Law, Model, Variant};
use crate::force::points::{Barrier, Bodies, PointForces, Simulation, StepRule};
use crate::graph::{Csr, Graph};
use crate::report::to_json;
use crate::simd::Isa;
use crate::vectors::Points;

const MAX_NODES: usize = 20_000;
const DEFAULT_ITERATIONS: u32 = 3000;
/// The [`Stop::tolerance`] of the last stage.
const TOLERANCE: f64 = 0.001;
/// Among more nodes, the far ones repel through a tree, and there is one attempt.
const MOST_NODES_IN_ALL_PAIRS: usize = 1000;
const THETA: f32 = 1.2;
const SOFTENING: f32 = 1e-6;

/// Adam's first rate from a random start. An edge is about 1 long, and longer steps throw nodes onto each other.
const FIRST_RATE: f32 = 0.25;
/// The least that it is as a share of the layout's radius, so that nodes can cross that.
const FIRST_RATE_PER_RADIUS: f32 = 0.003;
/// The share from given positions, whose arrangement should be kept.
const FIRST_RATE_FROM_INIT: f32 = 0.01;
/// Among more nodes the steps must end shorter, or the nodes keep each other from coming to rest.
const LAST_RATE_TIMES_RADIUS: f32 = 0.005;
const HIGHEST_LAST_RATE: f32 = 0.001;

struct BarrierStage {
    /// Where it starts and ends, as shares of all iterations.
    from: f64,
    to: f64,
    /// That of the minimum distance.
    stiffness: f32,
}

/// The first is soft, because nodes must still pass each other.
const STAGES: [BarrierStage; 3] = [
    BarrierStage {
        from: 0.0,
        to: 0.5,
        stiffness: 1.0,
    },
    BarrierStage {
        from: 0.5,
        to: 0.75,
        stiffness: 30.0,
    },
    BarrierStage {
        from: 0.75,
        to: 1.0,
        stiffness: 1000.0,
    },
];

/// [`EnergySettings`], checked, with every default filled in. Reports list these fields by name.
#[derive(serde::Serialize)]
pub(super) struct Settings {
    attraction: f32,
    repulsion: f32,
    centering: f32,
    min_distance: f32,
    restarts: u32,
}

impl EnergySettings {
    pub(super) fn resolved(&self, nodes: usize) -> Result<Settings> {
        require!(
            nodes <= MAX_NODES,
            "the energy layout sums all pairs, and takes up to {MAX_NODES} nodes; \
             use {auto}, or sampled repulsion with {force2vec}",
            auto = METHOD.set_to(Method::Auto),
            force2vec = METHOD.set_to(Method::Force2Vec)
        );
        require!(self.restarts != Some(0), "{RESTARTS} must be at least 1");
        Ok(Settings {
            attraction: in_range(ATTRACTION, self.attraction.unwrap_or(1.0), 0.0..=1e4)?,
            repulsion: in_range(ENERGY_REPULSION, self.repulsion.unwrap_or(1.0), 0.0..=1e4)?,
            centering: in_range(CENTERING, self.centering.unwrap_or(0.001), 0.0..=1e4)?,
            min_distance: in_range(MIN_DISTANCE, self.min_distance.unwrap_or(0.3), 0.0..=1e3)?,
            restarts: self
                .restarts
                .unwrap_or(if nodes <= MOST_NODES_IN_ALL_PAIRS {
                    4
                } else {
                    1
                }),
        })
    }
}

/// The result of one of the restarts.
struct Attempt {
    points: Points,
    pinned: Vec<bool>,
    losses: Vec<f64>,
    converged: Option<bool>,
}

pub(super) fn run(
    graph: &Graph,
    options: &LayoutOptions,
    dim: usize,
    driver: &mut Driver,
) -> Result<Placed> {
    let mut settings = options.energy.resolved(graph.node_count())?;
    if options.init.is_some() {
        // From given positions, restarts would all be much alike.
        settings.restarts = options.energy.restarts.unwrap_or(1);
    }
    if !POINT_DIMS.contains(&dim) {
        driver.stay_on_cpu(
            &options.compute,
            "a GPU runs the energy layout only in 2 or 3 dimensions",
        )?;
    }

    let mut best: Option<Attempt> = None;
    let share_before = |restart: u32| f64::from(restart) / f64::from(settings.restarts);
    for restart in 0..settings.restarts {
        // The high bits change, so that the restarts of neighbouring seeds differ.
        let options = LayoutOptions {
            seed: options.seed.wrapping_add(u64::from(restart) << 32),
            ..options.clone()
        };
        let portion = share_before(restart)..share_before(restart + 1);
        let attempt = driver.in_portion(portion, |driver| {
            if POINT_DIMS.contains(&dim) {
                minimise(graph, &options, &settings, dim, driver)
            } else {
                any_dimension::minimise(graph, &options, &settings, dim, driver)
            }
        })?;
        let beats =
            |best: &Attempt| !driver.interrupted && attempt.losses.last() < best.losses.last();
        if best.as_ref().is_none_or(beats) {
            best = Some(attempt);
        }
    }
    let mut best = best.expect("there is at least one restart");
    driver.losses = best.losses;
    driver.converged = best.converged;

    let radii = vec![settings.min_distance / 2.0; graph.node_count()];
    separate(&mut best.points, &radii, &best.pinned);
    Ok(Placed {
        points: best.points,
        settings: to_json(&settings),
    })
}

/// Runs all stages, on the engine for points.
fn minimise(
    graph: &Graph,
    options: &LayoutOptions,
    settings: &Settings,
    dim: usize,
    driver: &mut Driver,
) -> Result<Attempt> {
    let iterations = iterations(options);
    let mut simulation = simulation(graph, options, settings, dim, driver.observer)?;
    let of_all_restarts = iterations.saturating_mul(settings.restarts);
    driver.move_to_device(&mut simulation, of_all_restarts)?;
    let iteration_at = |share: f64| (share * f64::from(iterations)) as u32;
    for stage in STAGES {
        simulation.forces_mut().barrier = Some(settings.barrier(&stage));
        let end = iteration_at(stage.to);
        let mut stop = Stop::after(end - iteration_at(stage.from));
        if end == iterations && options.iterations.is_none() {
            stop.tolerance = Some(TOLERANCE);
        }
        driver.run_stage(&mut simulation, stop, stage.from..stage.to)?;
    }
    Ok(Attempt {
        points: flattened(&simulation.positions(), dim),
        pinned: simulation.bodies().pinned.clone(),
        losses: std::mem::take(&mut driver.losses),
        converged: driver.converged,
    })
}

fn iterations(options: &LayoutOptions) -> u32 {
    options.iterations.unwrap_or(DEFAULT_ITERATIONS)
}

/// The simulation at the start of its first stage.
pub(super) fn simulation(
    graph: &Graph,
    options: &LayoutOptions,
    settings: &Settings,
    dim: usize,
    observer: &mut dyn Observer,
) -> Result<Simulation> {
    let start = start(graph, options, dim, observer)?;
    let mut forces = settings.forces(dim, adam(options, &start.points));
    if graph.node_count() > MOST_NODES_IN_ALL_PAIRS {
        forces.theta = THETA;
    }
    let positions = start.positions();
    let bodies = Bodies {
        pinned: start.pinned,
        ..Bodies::new(settings.springs(graph)?, vec![1.0; graph.node_count()])
    };
    let isa = Isa::new(options.compute.simd)?;
    Ok(Simulation::new(bodies, forces, positions, isa))
}

/// About how far a layout of so many nodes reaches.
fn expected_radius(nodes: usize) -> f32 {
    (nodes as f32).sqrt()
}

fn start(
    graph: &Graph,
    options: &LayoutOptions,
    dim: usize,
    observer: &mut dyn Observer,
) -> Result<Start> {
    Start::new(
        graph,
        options,
        dim,
        expected_radius(graph.node_count()),
        observer,
    )
}

/// The steps from this start. Given positions may be of any scale, and must be able to shrink to the energy's.
fn adam(options: &LayoutOptions, start: &Points) -> StepRule {
    let expected_radius = expected_radius(start.len());
    let rate = match options.init {
        Some(_) => FIRST_RATE_FROM_INIT * start.radius().max(expected_radius),
        None => FIRST_RATE.max(FIRST_RATE_PER_RADIUS * expected_radius),
    };
    let last_rate = HIGHEST_LAST_RATE.min(LAST_RATE_TIMES_RADIUS / expected_radius);
    let decay = libm::powf(last_rate / rate, 1.0 / iterations(options).max(1) as f32);
    StepRule::Adam { rate, decay }
}

// The derivative of a term w d² is 2 w d, which gives the factors of 2 here.
impl Settings {
    fn springs(&self, graph: &Graph) -> Result<Csr> {
        let springs = relative_springs(graph)?;
        let weights: Vec<f32> = (0..springs.arc_count())
            .map(|arc| 2.0 * self.attraction * springs.weight(arc))
            .collect();
        Ok(Csr {
            weights: weights.into(),
            ..springs
        })
    }

    fn barrier(&self, stage: &BarrierStage) -> Barrier {
        Barrier {
            distance: self.min_distance,
            stiffness: stage.stiffness,
        }
    }

    fn forces(&self, dim: usize, step: StepRule) -> PointForces {
        let law = |variant| Law {
            model: Model::Fa,
            softening: SOFTENING,
            variant,
        };
        PointForces {
            dim,
            attraction: law(Variant::Plain),
            repulsion: law(Variant::Energy),
            scaling: self.repulsion,
            theta: 0.0,
            gravity: 2.0 * self.centering,
            strong_gravity: true,
            barrier: Some(self.barrier(&STAGES[0])),
            stress: None,
            step,
        }
    }
}
