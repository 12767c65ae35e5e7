//! ForceAtlas2 (Jacomy, Venturini, Heymann and Bastian 2014). Where Gephi differs from the paper,
//! this follows Gephi, except that a leaf of the tree pushes only the node that visits it.

use std::ops::RangeInclusive;

use super::driver::{Driver, Stop};
use super::options::in_range;
use super::separate::separate;
use super::start::{Start, stored_positions, typical_weight};
use super::{Fa2Settings, LayoutOptions, Method, Placed, flattened};
use crate::base::error::require;
use crate::base::option::{
    EDGE_WEIGHT_INFLUENCE, FA2_GRAVITY, FA2_TOLERANCE, METHOD, SCALING, THETA,
};
use crate::base::{Observer, Result};
use crate::force::law::{Law, Model, Variant};
use crate::force::points::{Bodies, PointForces, Simulation, StepRule};
use crate::graph::{Csr, Graph};
use crate::report::to_json;
use crate::simd::Isa;

/// Gephi's size of a node.
pub(crate) const DEFAULT_RADIUS: f32 = 10.0;
/// Gephi scatters new nodes this far from the origin.
const START_SPREAD: f32 = 500.0;
/// Gephi has no softening. This much keeps only coincident nodes from dividing by zero.
const SOFTENING: f32 = 1e-12;

/// Masses and radii from a file are brought into these ranges, so that forces stay finite.
const MASSES: RangeInclusive<f64> = 1e-3..=1e6;
const MAX_RADIUS: f64 = 1e6;
/// Past this, an exact iteration takes seconds.
const MAX_NODES_WHEN_EXACT: usize = 200_000;

/// A node whose edges weigh no more than this on average moves exactly as in Gephi.
const STABLE_WEIGHT: f32 = 16.0;

/// The work by which a device is chosen, where the real number of iterations is not known.
pub(super) const TYPICAL_ITERATIONS: u32 = 1000;
/// The stage that moves discs apart, after the layout has converged without them.
const DISC_STAGE: Stop = Stop::after(300);

pub(super) fn run(
    graph: &Graph,
    options: &LayoutOptions,
    dim: usize,
    driver: &mut Driver,
) -> Result<Placed> {
    let settings = options.fa2.resolved(graph.node_count())?;
    let mut simulation = simulation(graph, options, &settings, dim, driver.observer)?;
    // Discs jam while the layout is still tangled, so they come in once it has converged.
    let late_radii = match options.iterations {
        None => simulation.bodies_mut().radii.take(),
        Some(_) => None,
    };

    let stop = default_stop(graph.node_count()).unless_given(options.iterations);
    driver.move_to_device(&mut simulation, stop.max_iterations.min(TYPICAL_ITERATIONS))?;
    let mut done = 0.0;
    if options.iterations.is_none()
        && options.init.is_none()
        && let Some(levelled) = levelled(simulation.bodies())
    {
        done = 0.5;
        let bodies = std::mem::replace(simulation.bodies_mut(), levelled);
        driver.run_stage(&mut simulation, stop, 0.0..done)?;
        *simulation.bodies_mut() = bodies;
    }
    let before_discs = if late_radii.is_some() { 0.9 } else { 1.0 };
    driver.run_stage(&mut simulation, stop, done..before_discs)?;
    if late_radii.is_some() {
        let converged = driver.converged;
        simulation.bodies_mut().radii = late_radii;
        driver.run_stage(&mut simulation, DISC_STAGE, before_discs..1.0)?;
        driver.converged = converged;
    }

    let mut points = flattened(&simulation.positions(), dim);
    let bodies = simulation.bodies();
    if let Some(radii) = &bodies.radii {
        separate(&mut points, radii, &bodies.pinned);
    }
    Ok(Placed {
        points,
        settings: to_json(&settings),
    })
}

fn default_stop(nodes: usize) -> Stop {
    let is_large = nodes > 100_000;
    Stop {
        max_iterations: if is_large { 2000 } else { 10_000 },
        tolerance: Some(0.003),
    }
}

/// The simulation at its start. The settings must be resolved.
pub(super) fn simulation(
    graph: &Graph,
    options: &LayoutOptions,
    settings: &Fa2Settings,
    dim: usize,
    observer: &mut dyn Observer,
) -> Result<Simulation> {
    let start = if options.init.is_none()
        && let Some(stored) = stored_positions(graph, dim).or_else(|| stored_positions(graph, 2))
    {
        observer.note("starting from the positions in the graph's file");
        Start::from_embedding(graph, options, &stored, dim, START_SPREAD, observer)?
    } else {
        Start::new(graph, options, dim, START_SPREAD, observer)?
    };
    let positions = start.positions();
    let bodies = settings.bodies(graph, start.pinned)?;
    let forces = settings.forces(dim);
    let isa = Isa::new(options.compute.simd)?;
    Ok(Simulation::new(bodies, forces, positions, isa))
}

impl Fa2Settings {
    /// The same settings, checked, with Gephi's defaults filled in. The methods below need that.
    pub(super) fn resolved(&self, nodes: usize) -> Result<Self> {
        let scaling = self.scaling.unwrap_or(if nodes < 100 { 10.0 } else { 2.0 });
        let gravity = self.gravity.unwrap_or(1.0);
        let influence = self.edge_weight_influence.unwrap_or(1.0);
        let tolerance = self.tolerance.unwrap_or(1.0);
        let theta = self.theta.unwrap_or(if nodes < 1000 { 0.0 } else { 1.2 });
        let resolved = Self {
            scaling: Some(in_range(SCALING, scaling, 1e-6..=1e6)?),
            gravity: Some(in_range(FA2_GRAVITY, gravity, 0.0..=1e6)?),
            edge_weight_influence: Some(in_range(EDGE_WEIGHT_INFLUENCE, influence, 0.0..=10.0)?),
            tolerance: Some(in_range(FA2_TOLERANCE, tolerance, 1e-3..=1e3)?),
            theta: Some(in_range(THETA, theta, 0.0..=2.0)?),
            ..*self
        };
        require!(
            theta > 0.0 || nodes <= MAX_NODES_WHEN_EXACT,
            "{exact} sums all pairs, and takes up to {MAX_NODES_WHEN_EXACT} nodes; \
             use a theta above 0, or sampled repulsion with {force2vec}",
            exact = THETA.set_to(0),
            force2vec = METHOD.set_to(Method::Force2Vec)
        );
        Ok(resolved)
    }

    pub(super) fn forces(&self, dim: usize) -> PointForces {
        let law = |model| Law {
            model,
            softening: SOFTENING,
            variant: Variant::Plain,
        };
        let attraction = if self.linlog {
            Model::LinLog
        } else {
            Model::Fa
        };
        PointForces {
            dim,
            attraction: law(attraction),
            repulsion: law(Model::Fa),
            scaling: self.scaling.unwrap_or_default(),
            theta: self.theta.unwrap_or_default(),
            gravity: self.gravity.unwrap_or_default(),
            strong_gravity: self.strong_gravity,
            barrier: None,
            stress: None,
            step: StepRule::Adaptive {
                tolerance: self.tolerance.unwrap_or_default(),
            },
        }
    }

    pub(super) fn bodies(&self, graph: &Graph, pinned: Vec<bool>) -> Result<Bodies> {
        let masses = masses(graph);
        let springs = self.springs(graph, &masses)?;
        Ok(Bodies {
            radii: self.prevent_overlap.then(|| radii(graph)),
            pinned,
            mobilities: mobilities(&springs),
            ..Bodies::new(springs, masses)
        })
    }

    /// The edges, each weighted by the factor on its attraction.
    fn springs(&self, graph: &Graph, masses: &[f32]) -> Result<Csr> {
        let mut lightest = f32::MAX;
        let mut heaviest = 0.0f32;
        for &weight in graph.csr.weights.iter() {
            lightest = lightest.min(self.inverted_if_asked(weight));
            heaviest = heaviest.max(self.inverted_if_asked(weight));
        }
        let total_mass: f64 = masses.iter().copied().map(f64::from).sum();
        let mean_mass = (total_mass / masses.len() as f64) as f32;
        let influence = self.edge_weight_influence.unwrap_or_default();

        graph.springs(|source, weight| {
            let mut weight = self.inverted_if_asked(weight);
            if self.normalize_weights {
                weight = if lightest < heaviest {
                    (weight - lightest) / (heaviest - lightest)
                } else {
                    1.0
                };
            }
            if influence != 1.0 {
                weight = libm::powf(weight, influence);
            }
            if self.dissuade_hubs {
                weight *= mean_mass / masses[source as usize];
            }
            weight
        })
    }

    fn inverted_if_asked(&self, weight: f32) -> f32 {
        if self.invert_weights && weight > 0.0 {
            1.0 / weight
        } else {
            weight
        }
    }
}

/// Each row's attribute `fa2_mass`, or else one more than its degree, in and out.
fn masses(graph: &Graph) -> Vec<f32> {
    let csr = &graph.csr;
    let mut masses: Vec<f32> = (0..csr.rows() as u32)
        .map(|row| 1.0 + csr.degree(row) as f32)
        .collect();
    if graph.directed {
        for &target in csr.targets.iter() {
            masses[target as usize] += 1.0;
        }
    }
    if let Some(column) = graph.node_attributes.get("fa2_mass") {
        for (mass, &node) in masses.iter_mut().zip(graph.node_of_row.iter()) {
            if let Some(given) = column.number(node as usize) {
                *mass = given.clamp(*MASSES.start(), *MASSES.end()) as f32;
            }
        }
    }
    masses
}

/// Gephi's speed cannot fall low enough for very heavy edges, and their nodes oscillate for ever.
/// Slowing those nodes leaves the balance of forces where it is.
fn mobilities(springs: &Csr) -> Vec<f32> {
    if springs
        .weights
        .iter()
        .all(|&weight| weight <= STABLE_WEIGHT)
    {
        return Vec::new();
    }
    let mobility = |row: u32| {
        let stiffness: f32 = springs
            .weighted_neighbors(row)
            .map(|(_, weight)| weight)
            .sum();
        let stable_stiffness = STABLE_WEIGHT * springs.degree(row).max(1) as f32;
        stable_stiffness / stiffness.max(stable_stiffness)
    };
    (0..springs.rows() as u32).map(mobility).collect()
}

/// The same bodies with no edge far heavier than the typical one, if they have such edges. Their slow
/// nodes would lag behind the rest, so a layout finds its shape on these first.
fn levelled(bodies: &Bodies) -> Option<Bodies> {
    let heaviest = STABLE_WEIGHT * (typical_weight(&bodies.csr) as f32).max(1.0);
    if bodies.csr.weights.iter().all(|&weight| weight <= heaviest) {
        return None;
    }
    let weights: Vec<f32> = bodies
        .csr
        .weights
        .iter()
        .map(|weight| weight.min(heaviest))
        .collect();
    let mut levelled = bodies.clone();
    levelled.csr.weights = weights.into();
    levelled.mobilities = mobilities(&levelled.csr);
    Some(levelled)
}

/// Each row's attribute `size`, or else the default.
fn radii(graph: &Graph) -> Vec<f32> {
    let sizes = graph.node_attributes.get("size");
    let radius = |&node: &u32| match sizes.and_then(|sizes| sizes.number(node as usize)) {
        Some(size) => size.abs().min(MAX_RADIUS) as f32,
        None => DEFAULT_RADIUS,
    };
    graph.node_of_row.iter().map(radius).collect()
}
