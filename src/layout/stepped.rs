//! ForceAtlas2 under the caller's control, as the live viewer needs it.

use super::forceatlas2::{self, TYPICAL_ITERATIONS};
use super::{Fa2Settings, LayoutOptions, Method, flattened, to_embedding};
use crate::base::error::require;
use crate::base::option::{ITERATIONS, METHOD};
use crate::base::{Observer, Result};
use crate::device::Placement;
use crate::force::points::vector::from_coordinates;
use crate::force::points::{Bodies, PointsOnCpu, Simulation};
use crate::graph::Graph;
use crate::vectors::Embedding;

/// The largest coordinate that a caller may set. It leaves the forces room before they overflow.
const MAX_COORDINATE: f32 = 1e12;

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
    simulation: Simulation,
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
            "only {} can be stepped",
            METHOD.set_to(Method::Fa2)
        );
        require!(
            options.iterations.is_none(),
            "{ITERATIONS} does not apply to a simulation that is stepped"
        );
        let options = LayoutOptions {
            method: Some(Method::Fa2),
            ..options.clone()
        };
        let (_, dim) = options.check()?;
        let settings = options.fa2.resolved(graph.node_count())?;
        let mut placement = Placement::new(&options.compute)?;
        let mut simulation = forceatlas2::simulation(graph, &options, &settings, dim, observer)?;
        placement.choose(observer, || Ok(simulation.estimate(TYPICAL_ITERATIONS)))?;
        placement.try_on_gpu(observer, |gpu| simulation.use_gpu(gpu))?;
        placement.announce_gpu(observer);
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
        let settings = settings.resolved(self.graph.node_count())?;
        let pinned = self.simulation.bodies().pinned.clone();
        *self.simulation.bodies_mut() = settings.bodies(&self.graph, pinned)?;
        *self.simulation.forces_mut() = settings.forces(self.dim());
        self.settings = settings;
        Ok(())
    }

    /// How far the tree's repulsion is from the exact sum just now: the root mean square error over
    /// that of the force, on a sample of nodes. It helps to choose theta.
    #[doc(hidden)]
    pub fn approximation_error(&self) -> f64 {
        let as_points = Bodies {
            radii: None,
            ..self.simulation.bodies().clone()
        };
        let mut cpu = PointsOnCpu::new(self.placement.isa);
        cpu.tree_error(
            &as_points,
            self.simulation.forces(),
            self.simulation.state(),
        )
    }

    /// The current positions, in the order of the graph's nodes.
    pub fn positions(&self) -> Result<Embedding> {
        to_embedding(
            &self.graph,
            &flattened(&self.simulation.positions(), self.dim()),
        )
    }

    /// Moves a node.
    pub fn set_position(&mut self, node: usize, position: &[f32]) -> Result<()> {
        let row = self.row(node)?;
        let dim = self.dim();
        require!(
            position.len() == dim && position.iter().all(|x| x.abs() < MAX_COORDINATE),
            "a position is {dim} numbers of size below {MAX_COORDINATE:e}"
        );
        self.simulation
            .set_position(row, from_coordinates(position));
        Ok(())
    }

    /// A pinned node still pulls and pushes the others, and never moves.
    pub fn set_pinned(&mut self, node: usize, pinned: bool) -> Result<()> {
        let row = self.row(node)?;
        self.simulation.set_pinned(row, pinned);
        Ok(())
    }

    fn dim(&self) -> usize {
        self.simulation.forces().dim
    }

    fn row(&self, node: usize) -> Result<usize> {
        require!(node < self.graph.node_count(), "there is no node {node}");
        Ok(self.graph.row_of_node[node] as usize)
    }
}
