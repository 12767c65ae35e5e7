//! ForceAtlas2 (Jacomy, Venturini, Heymann and Bastian 2014). Where Gephi differs from the paper,
//! this follows Gephi, except that a leaf of the tree pushes only the node that visits it.

use super::driver::{Driver, Stop};
use super::options::within;
use super::separate::separate;
use super::start::{start, stored_positions};
use super::{Fa2Settings, LayoutOptions, Method, Positions, to_embedding};
use crate::base::error::require;
use crate::base::option;
use crate::base::option::{ITERATIONS, METHOD, THETA};
use crate::base::{Observer, Result};
use crate::device::Placement;
use crate::force::law::{Law, Model, Variant};
use crate::force::points::{Bodies, CpuBackend, Forces, Simulation, Step};
use crate::graph::Graph;
use crate::simd::Level;
use crate::vectors::Embedding;

/// Past this, an exact iteration takes seconds.
const MOST_NODES_WHEN_EXACT: usize = 200_000;
/// Gephi's size of a node.
pub(crate) const DEFAULT_RADIUS: f32 = 10.0;

impl Fa2Settings {
    /// The same settings, checked, with every default filled in.
    pub(crate) fn resolved(&self, nodes: usize) -> Result<Self> {
        let resolved = Self {
            scaling: within(
                option::SCALING,
                self.scaling,
                if nodes < 100 { 10.0 } else { 2.0 },
                1e-6..=1e6,
            )?,
            gravity: within(option::FA2_GRAVITY, self.gravity, 1.0, 0.0..=1e6)?,
            edge_weight_influence: within(
                option::EDGE_WEIGHT_INFLUENCE,
                self.edge_weight_influence,
                1.0,
                0.0..=10.0,
            )?,
            tolerance: within(option::FA2_TOLERANCE, self.tolerance, 1.0, 1e-3..=1e3)?,
            theta: within(
                option::THETA,
                self.theta,
                if nodes < 1000 { 0.0 } else { 1.2 },
                0.0..=2.0,
            )?,
            ..*self
        };
        require!(
            resolved.theta > Some(0.0) || nodes <= MOST_NODES_WHEN_EXACT,
            "{theta} sums all pairs, and takes up to {MOST_NODES_WHEN_EXACT} nodes; use a theta above 0, or sampled repulsion with {force2vec}",
            theta = THETA.set_to("0"),
            force2vec = METHOD.set_to("force2vec")
        );
        Ok(resolved)
    }

    fn forces(&self, dim: usize) -> Forces {
        let law = |model| Law {
            model,
            softening: 1e-12,
            variant: Variant::Plain,
        };
        Forces {
            dim,
            attraction: law(if self.linlog {
                Model::LinLog
            } else {
                Model::Fa
            }),
            repulsion: law(Model::Fa),
            scaling: self.scaling.unwrap_or_default(),
            theta: self.theta.unwrap_or_default(),
            gravity: self.gravity.unwrap_or_default(),
            strong_gravity: self.strong_gravity,
            barrier: None,
            step: Step::Adaptive {
                tolerance: self.tolerance.unwrap_or_default(),
            },
        }
    }

    fn bodies(&self, graph: &Graph, pinned: Vec<bool>) -> Result<Bodies> {
        let csr = &graph.csr;
        let mut masses: Vec<f32> = (0..csr.rows() as u32)
            .map(|row| 1.0 + csr.degree(row) as f32)
            .collect();
        csr.targets
            .iter()
            .filter(|_| graph.directed)
            .for_each(|&target| masses[target as usize] += 1.0);
        if let Some(given) = graph.node_attributes.get("fa2_mass") {
            let mass_of = |node: u32| {
                given
                    .number(node as usize)
                    .map(|mass| mass.clamp(1e-3, 1e6) as f32)
            };
            masses
                .iter_mut()
                .zip(graph.node_of_row.iter())
                .for_each(|(mass, &node)| *mass = mass_of(node).unwrap_or(*mass));
        }
        let mean_mass =
            (masses.iter().copied().map(f64::from).sum::<f64>() / masses.len() as f64) as f32;

        let inverted = |weight: f32| {
            if self.invert_weights && weight > 0.0 {
                1.0 / weight
            } else {
                weight
            }
        };
        let (least, most) = csr
            .weights
            .iter()
            .copied()
            .map(inverted)
            .fold((f32::MAX, 0.0f32), |(least, most), weight| {
                (least.min(weight), most.max(weight))
            });
        let influence = self.edge_weight_influence.unwrap_or_default();
        let factor = |source: u32, weight: f32| {
            let weight = match self.normalize_weights {
                true if least < most => (inverted(weight) - least) / (most - least),
                true => 1.0,
                false => inverted(weight),
            };
            let hub_factor = if self.dissuade_hubs {
                mean_mass / masses[source as usize]
            } else {
                1.0
            };
            hub_factor
                * if influence == 1.0 {
                    weight
                } else {
                    libm::powf(weight, influence)
                }
        };
        Ok(Bodies {
            csr: graph.springs(factor)?,
            masses,
            radii: self.prevent_overlap.then(|| radii(graph)),
            pinned,
        })
    }
}

fn radii(graph: &Graph) -> Vec<f32> {
    let sizes = graph.node_attributes.get("size");
    let radius = |&node: &u32| {
        sizes
            .and_then(|sizes| sizes.number(node as usize))
            .map_or(DEFAULT_RADIUS, |size| size.abs().min(1e6) as f32)
    };
    graph.node_of_row.iter().map(radius).collect()
}

pub(super) fn simulation(
    graph: &Graph,
    options: &LayoutOptions,
    settings: &Fa2Settings,
    dim: usize,
    observer: &mut dyn Observer,
) -> Result<Simulation> {
    let stored = options
        .init
        .is_none()
        .then(|| stored_positions(graph, dim))
        .flatten();
    if stored.is_some() {
        observer.note("starting from the positions in the graph's file");
    }
    let (positions, pinned) = start(
        graph,
        options,
        options.init.as_deref().or(stored.as_ref()),
        (dim, 500.0),
        observer,
    )?;
    Ok(Simulation::new(
        settings.bodies(graph, pinned)?,
        settings.forces(dim),
        positions,
        Level::new(options.compute.simd)?,
    ))
}

pub(super) fn run(
    graph: &Graph,
    options: &LayoutOptions,
    dim: usize,
    driver: &mut Driver,
) -> Result<(Positions, serde_json::Value)> {
    let settings = options.fa2.resolved(graph.node_count())?;
    let mut simulation = simulation(graph, options, &settings, dim, driver.observer)?;
    let stop = Stop {
        cap: if graph.node_count() > 100_000 {
            2000
        } else {
            10_000
        },
        stillness: Some(0.003),
    }
    .unless_given(options.iterations);
    // Discs jam while the layout is still tangled, so they come in once it has settled.
    let late_radii = simulation
        .change()
        .0
        .radii
        .take_if(|_| options.iterations.is_none());
    driver.place(&mut simulation, stop.cap.min(1000))?;
    driver.settle(&mut simulation, stop, 0.0..1.0, &Simulation::positions)?;
    if let Some(radii) = late_radii {
        let converged = driver.converged;
        simulation.change().0.radii = Some(radii);
        driver.settle(
            &mut simulation,
            Stop::after(300),
            0.9..1.0,
            &Simulation::positions,
        )?;
        driver.converged = converged;
    }
    let (mut positions, bodies) = (simulation.positions(), simulation.parts().0);
    bodies
        .radii
        .iter()
        .for_each(|radii| separate(&mut positions, radii, &bodies.pinned, dim));
    Ok((positions, crate::report::to_json(&settings)))
}

/// ForceAtlas2 as a simulation that the caller steps, and may change between steps.
///
/// ```
/// use forcevec::{ForceAtlas2, GraphBuilder, LayoutOptions};
///
/// let mut builder = GraphBuilder::new();
/// builder.add_edge("a", "b");
/// let mut simulation = ForceAtlas2::new(&builder.build(&mut ())?, &LayoutOptions::default(), &mut ())?;
/// simulation.set_position(0, &[5.0, 5.0])?;
/// simulation.set_pinned(0, true)?;
/// simulation.step(100, &mut ())?;
/// assert_eq!(*simulation.positions()?.vector(0), [5.0, 5.0]);
/// # Ok::<(), forcevec::Error>(())
/// ```
pub struct ForceAtlas2 {
    graph: Graph,
    settings: Fa2Settings,
    pub(crate) simulation: Simulation,
    pub(crate) placement: Placement,
}

impl ForceAtlas2 {
    /// Sets up the simulation. `options.method` must be unset or [`Method::Fa2`].
    pub fn new(
        graph: &Graph,
        options: &LayoutOptions,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        require!(
            options.method.is_none_or(|method| method == Method::Fa2),
            "only {fa2} can be stepped",
            fa2 = METHOD.set_to("fa2")
        );
        require!(
            options.iterations.is_none(),
            "{ITERATIONS} does not apply to a simulation that is stepped"
        );
        let (_, dim) = LayoutOptions {
            method: Some(Method::Fa2),
            ..options.clone()
        }
        .check()?;
        let (settings, mut placement) = (
            options.fa2.resolved(graph.node_count())?,
            Placement::new(&options.compute)?,
        );
        let mut simulation = simulation(graph, options, &settings, dim, observer)?;
        placement.start(1000.0 * simulation.core_seconds(), observer, |gpu| {
            simulation.use_gpu(gpu)
        })?;
        Ok(Self {
            graph: graph.clone(),
            settings,
            simulation,
            placement,
        })
    }

    /// Runs some iterations, and returns the loss of each: the mean force on a node, times its mass.
    pub fn step(&mut self, iterations: usize, observer: &mut dyn Observer) -> Result<Vec<f64>> {
        self.simulation
            .run(iterations, &mut self.placement, observer)
    }

    /// The settings, with every default filled in.
    pub fn settings(&self) -> &Fa2Settings {
        &self.settings
    }

    /// Changes the settings. Positions, pins and speeds carry over.
    pub fn set_settings(&mut self, settings: &Fa2Settings) -> Result<()> {
        let (settings, (bodies, forces)) = (
            settings.resolved(self.graph.node_count())?,
            self.simulation.change(),
        );
        (*bodies, *forces) = (
            settings.bodies(&self.graph, bodies.pinned.clone())?,
            settings.forces(forces.dim),
        );
        self.settings = settings;
        Ok(())
    }

    /// How far the tree's repulsion is from the exact sum just now: the root mean square error over
    /// that of the force, on a sample of nodes. It helps to choose theta.
    pub fn approximation_error(&self) -> f64 {
        let (bodies, forces, state) = self.simulation.parts();
        CpuBackend::new(self.placement.level).tree_error(
            &Bodies {
                radii: None,
                ..bodies.clone()
            },
            forces,
            &state.points,
        )
    }

    /// The current positions, in the order of the graph's nodes.
    pub fn positions(&self) -> Result<Embedding> {
        to_embedding(
            &self.graph,
            &self.simulation.positions(),
            self.simulation.parts().1.dim,
        )
    }

    /// Moves a node.
    pub fn set_position(&mut self, node: usize, position: &[f32]) -> Result<()> {
        let (row, dim) = (self.row(node)?, self.simulation.parts().1.dim);
        require!(
            position.len() == dim && position.iter().all(|x| x.abs() < 1e12),
            "a position is {dim} numbers of size below 1e12"
        );
        self.simulation.set_position(
            row,
            [
                position[0],
                position[1],
                position.get(2).copied().unwrap_or(0.0),
            ],
        );
        Ok(())
    }

    /// A pinned node still pulls and pushes the others, and never moves.
    pub fn set_pinned(&mut self, node: usize, pinned: bool) -> Result<()> {
        let row = self.row(node)?;
        if self.simulation.parts().0.pinned[row] != pinned {
            self.simulation.change().0.pinned[row] = pinned;
        }
        Ok(())
    }

    fn row(&self, node: usize) -> Result<usize> {
        require!(node < self.graph.node_count(), "there is no node {node}");
        Ok(self.graph.row_of_node[node] as usize)
    }
}
