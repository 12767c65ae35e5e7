//! A layout as plain optimisation, by Adam. The minimum distance is a penalty that stiffens in
//! stages; what little it leaves is then removed outright.

use super::driver::{Driver, Stop};
use super::options::within;
use super::separate::separate;
use super::start::{relative_springs, start};
use super::{EnergySettings, LayoutOptions, Positions};
use crate::base::error::require;
use crate::base::option;
use crate::base::option::{METHOD, RESTARTS};
use crate::base::{Observer, Result};
use crate::force::law::{Law, Model, Variant};
use crate::force::points::{Barrier, Bodies, Forces, Simulation, Step};
use crate::graph::Csr;
use crate::graph::Graph;
use crate::simd::Level;

const MOST_NODES: usize = 20_000;
const ITERATIONS: u32 = 3000;
/// Each stage's share of the iterations, and its stiffness. Nodes must pass each other at first.
const STAGES: [(f64, f32); 3] = [(0.5, 1.0), (0.25, 30.0), (0.25, 1000.0)];

impl EnergySettings {
    pub(super) fn resolved(&self, nodes: usize) -> Result<Self> {
        require!(
            nodes <= MOST_NODES,
            "the energy layout sums all pairs, and takes up to {MOST_NODES} nodes; use {auto}, or sampled repulsion with {force2vec}",
            auto = METHOD.set_to("auto"),
            force2vec = METHOD.set_to("force2vec")
        );
        require!(self.restarts != Some(0), "{RESTARTS} must be at least 1");
        Ok(Self {
            attraction: within(option::ATTRACTION, self.attraction, 1.0, 0.0..=1e4)?,
            repulsion: within(option::ENERGY_REPULSION, self.repulsion, 1.0, 0.0..=1e4)?,
            centering: within(option::CENTERING, self.centering, 0.001, 0.0..=1e4)?,
            min_distance: within(option::MIN_DISTANCE, self.min_distance, 0.3, 0.0..=1e3)?,
            restarts: self.restarts.or(Some(if nodes <= 1000 { 4 } else { 1 })),
        })
    }
}

pub(super) fn simulation(
    graph: &Graph,
    options: &LayoutOptions,
    settings: &EnergySettings,
    dim: usize,
    observer: &mut dyn Observer,
) -> Result<Simulation> {
    let [attraction, scaling, centering, distance] = [
        settings.attraction,
        settings.repulsion,
        settings.centering,
        settings.min_distance,
    ]
    .map(Option::unwrap_or_default);
    let (nodes, springs) = (graph.node_count(), relative_springs(graph)?);
    let csr = Csr {
        weights: (0..springs.arc_count())
            .map(|arc| 2.0 * attraction * springs.weight(arc))
            .collect::<Vec<_>>()
            .into(),
        ..springs
    };
    // About the size of the result, so that the first steps can cross it.
    let size = (nodes as f32).sqrt();
    let (positions, pinned) = start(
        graph,
        options,
        options.init.as_deref(),
        (dim, size),
        observer,
    )?;
    let law = |variant| Law {
        model: Model::Fa,
        softening: 1e-6,
        variant,
    };
    let (rate, iterations) = (
        if options.init.is_some() {
            0.02
        } else {
            0.3 * size
        },
        options.iterations.unwrap_or(ITERATIONS),
    );
    let forces = Forces {
        dim,
        attraction: law(Variant::Plain),
        repulsion: law(Variant::Energy),
        scaling,
        theta: 0.0,
        gravity: 2.0 * centering,
        strong_gravity: true,
        barrier: Some(Barrier {
            distance,
            stiffness: STAGES[0].1,
        }),
        step: Step::Adam {
            rate,
            decay: libm::powf(0.001 / rate, 1.0 / iterations.max(1) as f32),
        },
    };
    Ok(Simulation::new(
        Bodies {
            pinned,
            ..Bodies::new(csr, vec![1.0; nodes])
        },
        forces,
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
    let settings = options.energy.resolved(graph.node_count())?;
    let restarts = if options.init.is_some() {
        options.energy.restarts
    } else {
        settings.restarts
    }
    .unwrap_or(1);
    let mut best: Option<(Simulation, Vec<f64>, Option<bool>)> = None;
    for restart in 0..restarts {
        let options = LayoutOptions {
            seed: options.seed.wrapping_add(u64::from(restart) << 32),
            ..options.clone()
        };
        let (mut simulation, iterations) = (
            simulation(graph, &options, &settings, dim, driver.observer)?,
            options.iterations.unwrap_or(ITERATIONS),
        );
        driver.place(&mut simulation, iterations.saturating_mul(restarts))?;
        let mut done = 0.0;
        for (share, stiffness) in STAGES {
            simulation
                .change()
                .1
                .barrier
                .iter_mut()
                .for_each(|barrier| barrier.stiffness = stiffness);
            let [first, end] =
                [done, done + share].map(|share| (share * f64::from(iterations)) as u32);
            let stop = Stop {
                cap: end - first,
                stillness: (options.iterations.is_none() && end == iterations).then_some(0.001),
            };
            let [from, to] = [done, done + share]
                .map(|share| (f64::from(restart) + share) / f64::from(restarts));
            driver.settle(&mut simulation, stop, from..to, &Simulation::positions)?;
            done += share;
        }
        let losses = std::mem::take(&mut driver.losses);
        if best
            .as_ref()
            .is_none_or(|(_, lowest, _)| !driver.interrupted && losses.last() < lowest.last())
        {
            best = Some((simulation, losses, driver.converged));
        }
    }
    let simulation;
    (simulation, driver.losses, driver.converged) = best.expect("there is at least one run");
    let mut positions = simulation.positions();
    separate(
        &mut positions,
        &vec![settings.min_distance.unwrap_or_default() / 2.0; graph.node_count()],
        &simulation.parts().0.pinned,
        dim,
    );
    Ok((positions, crate::report::to_json(&settings)))
}
