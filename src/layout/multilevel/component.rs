//! Lays out one connected component: coarsen, unfold level by level, and refine.

use std::ops::Range;

use super::coarsen::coarsen;
use super::forces::{magnification, refining, unfolding};
use super::{SortedByComponent, mean_edge_length, scaled};
use crate::base::Result;
use crate::base::random::Key;
use crate::device::Estimate;
use crate::force::points::vector::{Vector, add, distance, length, subtract, total_length};
use crate::force::points::{Bodies, Simulation};
use crate::layout::Positions;
use crate::layout::driver::{Driver, Stop};
use crate::layout::start::random_point;
use crate::simd::Isa;

/// Coarsening ends at this many nodes, or fewer.
const COARSEST_ROWS: usize = 3;
/// Nodes start around their parent, within this share of the coarser level's mean edge.
const JITTER_PER_EDGE: f32 = 0.1;

/// The finest level unfolds for this many iterations. Coarser ones are cheaper, and get more.
const FINEST_ITERATIONS: f32 = 30.0;
const MAX_LEVEL_ITERATIONS: f32 = 200.0;
/// The [`Stop::tolerance`] of each level.
const UNFOLDING_TOLERANCE: f64 = 0.002;
/// The share of the job's progress that unfolding the finest level makes up.
const FINEST_PROGRESS: f64 = 0.1;

/// Refining starts with nodes this far from the centre on average, times the fourth root of their
/// number. From further out a mesh tears, and from further in it bursts and folds.
const REFINING_RADIUS: f32 = 0.75;
/// Keeps a layout that is one point from dividing by zero.
const MIN_RADIUS: f32 = 1e-6;

#[derive(Clone, Copy)]
pub(super) enum Role<'a> {
    /// The first component of this graph. It alone is reported, filmed and given to a GPU.
    Largest(&'a SortedByComponent),
    Other,
}

impl Role<'_> {
    fn progress(self, range: Range<f64>) -> Range<f64> {
        match self {
            Self::Largest(_) => range,
            Self::Other => 1.0..1.0,
        }
    }

    /// The component's positions as a frame of the film.
    fn frame(self, positions: Positions) -> Positions {
        match self {
            Self::Largest(graph) => graph.by_row(&positions),
            Self::Other => positions,
        }
    }
}

pub(super) struct Component {
    pub bodies: Bodies,
    pub dim: usize,
    pub key: Key,
    pub refining_stop: Stop,
}

/// The result of the long-range stages.
struct Unfolded {
    positions: Positions,
    /// The share of the job's progress that they made up.
    progress: f64,
}

impl Component {
    pub fn lay_out(self, role: Role, driver: &mut Driver) -> Result<Positions> {
        let rows = self.bodies.rows();
        if rows <= 2 && matches!(role, Role::Other) {
            return Ok((0..rows).map(|row| [row as f32, 0.0, 0.0]).collect());
        }
        if let Role::Largest(_) = role {
            let isa = driver.placement.isa;
            driver.choose_device(|| self.estimate(isa))?;
        }
        let unfolded = self.unfold(role, driver)?;
        self.refine(unfolded, role, driver)
    }

    /// Times an iteration on the finest level, from random positions.
    fn estimate(&self, isa: Isa) -> Estimate {
        /// Unfolding all levels is about the work of this many iterations on the finest.
        const UNFOLDING_ITERATIONS: u32 = 100;
        let rows = self.bodies.rows();
        let position = |row| random_point(self.key.at(row), self.dim, 1.0);
        let positions = (0..rows as u32).map(position).collect();
        let forces = refining(self.dim, rows);
        let iterations = self.refining_stop.max_iterations;
        Simulation::new(self.bodies.clone(), forces, positions, isa)
            .estimate(iterations.saturating_add(UNFOLDING_ITERATIONS))
    }

    /// Runs each level under long-range repulsion, from the coarsest to the component itself.
    fn unfold(&self, role: Role, driver: &mut Driver) -> Result<Unfolded> {
        let finest_rows = self.bodies.rows();
        let mut hierarchy = Hierarchy::new(self.bodies.clone(), self.key)?;
        let mut positions = vec![[0.0; 3]; hierarchy.coarsest().rows()];
        let mut jitter = 1.0;
        let mut done = 0.0;
        while let Some(bodies) = hierarchy.levels.pop() {
            // Coarsening took its keys from the low numbers.
            let key = self.key.at(u32::MAX - hierarchy.levels.len() as u32);
            for (row, position) in (0..).zip(&mut positions) {
                *position = add(*position, random_point(key.at(row), self.dim, jitter));
            }

            let rows = bodies.rows();
            let forces = unfolding(self.dim, rows);
            let mut simulation = Simulation::new(bodies, forces, positions, driver.placement.isa);
            let share = FINEST_PROGRESS * (rows as f64 / finest_rows as f64).sqrt();
            let stop = unfolding_stop(rows, finest_rows);
            if let Role::Largest(_) = role {
                driver.move_to_device(&mut simulation, stop.max_iterations)?;
            }
            driver.run_stage_framed(
                &mut simulation,
                stop,
                role.progress(done..done + share),
                |positions| role.frame(hierarchy.to_finest(positions)),
            )?;
            done += share;

            positions = simulation.positions();
            jitter = JITTER_PER_EDGE * mean_edge_length(&simulation.bodies().csr, &positions);
            if let Some(parents) = hierarchy.parents.pop() {
                positions = at_parents(&positions, &parents);
            }
        }
        Ok(Unfolded {
            positions,
            progress: done,
        })
    }

    /// Runs the last stage, under short-range forces.
    fn refine(self, unfolded: Unfolded, role: Role, driver: &mut Driver) -> Result<Positions> {
        let rows = self.bodies.rows();
        let mut positions = unfolded.positions;
        pull_in_outliers(&mut positions);
        let radius = (total_length(&positions) / rows as f64) as f32;
        let wanted_radius = REFINING_RADIUS * (rows as f32).sqrt().sqrt();
        let positions = scaled(positions, wanted_radius / radius.max(MIN_RADIUS));

        let forces = refining(self.dim, rows);
        let mut simulation = Simulation::new(self.bodies, forces, positions, driver.placement.isa);
        if let Role::Largest(_) = role {
            driver.move_to_device(&mut simulation, self.refining_stop.max_iterations)?;
        }
        driver.run_stage_framed(
            &mut simulation,
            self.refining_stop,
            role.progress(unfolded.progress..1.0),
            |positions| role.frame(positions),
        )?;
        Ok(scaled(simulation.positions(), magnification(rows)))
    }
}

fn unfolding_stop(rows: usize, finest_rows: usize) -> Stop {
    let iterations = FINEST_ITERATIONS * (finest_rows as f32 / rows as f32).sqrt();
    Stop {
        max_iterations: iterations.min(MAX_LEVEL_ITERATIONS) as u32,
        tolerance: Some(UNFOLDING_TOLERANCE),
    }
}

/// Ever coarser forms of a component.
struct Hierarchy {
    /// The finest first.
    levels: Vec<Bodies>,
    /// For each level but the coarsest, each row's row on the next.
    parents: Vec<Vec<u32>>,
}

impl Hierarchy {
    fn new(finest: Bodies, key: Key) -> Result<Self> {
        let mut hierarchy = Self {
            levels: vec![finest],
            parents: Vec::new(),
        };
        while hierarchy.coarsest().rows() > COARSEST_ROWS {
            let key = key.at(hierarchy.levels.len() as u32);
            let coarser = coarsen(hierarchy.coarsest(), key)?;
            hierarchy.levels.push(coarser.bodies);
            hierarchy.parents.push(coarser.parents);
        }
        Ok(hierarchy)
    }

    fn coarsest(&self) -> &Bodies {
        self.levels.last().expect("there is at least one level")
    }

    /// Puts each row of the finest level where its ancestor is.
    fn to_finest(&self, mut positions: Positions) -> Positions {
        for parents in self.parents.iter().rev() {
            positions = at_parents(&positions, parents);
        }
        positions
    }
}

/// Puts each row of a level where its parent is.
fn at_parents(coarse_positions: &[Vector], parents: &[u32]) -> Positions {
    let position = |&parent: &u32| coarse_positions[parent as usize];
    parents.iter().map(position).collect()
}

/// Long-range repulsion flings loosely tied parts far out, and the picture would be mostly empty.
/// This centres the layout, and makes distances logarithmic past a rim.
fn pull_in_outliers(positions: &mut [Vector]) {
    /// No mesh reaches further than this many times the median distance from the centre.
    const RIM: f32 = 2.0;
    /// How fast a distance still grows just past the rim.
    const SLOPE: f32 = 0.5;
    let centre = std::array::from_fn(|axis| median(positions.iter().map(|own| own[axis])));
    let rim = RIM * median(positions.iter().map(|&own| distance(own, centre)));
    for position in positions {
        *position = subtract(*position, centre);
        let in_rims = length(*position) / rim.max(f32::MIN_POSITIVE);
        if in_rims > 1.0 {
            let wanted_in_rims = 1.0 + SLOPE * libm::logf(in_rims);
            *position = position.map(|x| x * wanted_in_rims / in_rims);
        }
    }
}

fn median(values: impl Iterator<Item = f32>) -> f32 {
    let mut values: Vec<f32> = values.collect();
    let middle = values.len() / 2;
    values.select_nth_unstable_by(middle, f32::total_cmp);
    values[middle]
}
