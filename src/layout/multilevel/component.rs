//! Lays out one connected component, level by level.

use std::ops::Range;

use super::forces::{Design, FRESH_RATE, SPACING, iterations};
use super::levels::{Levels, at_parents};
use super::mds::pivot_mds;
use super::outline::Outline;
use super::scaled;
use super::sorted::SortedByComponent;
use crate::base::Result;
use crate::base::random::Key;
use crate::force::points::Simulation;
use crate::force::points::vector::add;
use crate::graph::Csr;
use crate::layout::Positions;
use crate::layout::driver::{Driver, Stop};
use crate::layout::start::random_point;

/// Rows start this near to their parent.
const JITTER: f32 = 0.1 * SPACING;

#[derive(Clone, Copy)]
pub(super) enum Role<'a> {
    /// The first component of this graph. It alone is animated and given to a GPU.
    Largest(&'a SortedByComponent),
    Other,
}

#[derive(Clone, Copy)]
pub(super) struct Component<'a> {
    pub csr: &'a Csr,
    pub role: Role<'a>,
    pub dim: usize,
    pub balance: f32,
    pub key: Key,
    /// Those of the finest level, if the caller has set them.
    pub iterations: Option<u32>,
}

impl Component<'_> {
    pub fn design(self, levels: &Levels) -> Design {
        Design {
            dim: self.dim,
            balance: self.balance,
            finest_rows: self.csr.rows(),
            mean_hops: levels.bodies[0].pivots.mean_hops,
        }
    }

    pub fn iterations(self, rows: usize) -> u32 {
        match self.iterations {
            Some(given) if rows == self.csr.rows() => given,
            _ => iterations(rows),
        }
    }

    /// Positions in which neighbours are about 1 apart.
    pub fn lay_out(self, driver: &mut Driver) -> Result<Positions> {
        match self.trivial_layout() {
            Some(positions) => Ok(positions),
            None => self.lay_out_levels(Levels::new(self.csr, self.key)?, driver),
        }
    }

    /// A lone node or a pair needs no forces. The largest component gets them anyway, for the report.
    pub fn trivial_layout(self) -> Option<Positions> {
        let rows = self.csr.rows();
        let is_trivial = rows <= 2 && matches!(self.role, Role::Other);
        is_trivial.then(|| (0..rows).map(|row| [row as f32, 0.0, 0.0]).collect())
    }

    /// As [`Self::lay_out`], on levels that have been made already.
    pub fn lay_out_levels(self, mut levels: Levels, driver: &mut Driver) -> Result<Positions> {
        let rows = self.csr.rows();
        let design = self.design(&levels);
        let work_of = |rows: usize| rows as f64 * f64::from(self.iterations(rows).max(1));
        let all_work: f64 = levels
            .bodies
            .iter()
            .map(|level| work_of(level.rows()))
            .sum();
        self.choose_device(&levels, all_work / rows as f64, driver)?;

        let top = levels.bodies.last().expect("there is a finest level");
        // Between levels, positions are in units of the mean path's length.
        let mut positions = pivot_mds(&top.pivots, top.rows(), self.dim);
        let mut outlines = self.outlines(&levels);
        let mut done = 0.0;
        while let Some(bodies) = levels.bodies.pop() {
            let level_rows = bodies.rows();
            let length = design.length(level_rows);
            positions = scaled(positions, length);
            // The pivots took their keys from the low numbers.
            let key = self.key.at(u32::MAX - levels.bodies.len() as u32);
            for (row, position) in (0..).zip(&mut positions) {
                *position = add(*position, random_point(key.at(row), self.dim, JITTER));
            }

            if let Some(outline) = outlines.pop() {
                outline.inflate(&bodies.csr, &mut positions);
            }

            let forces = design.forces(level_rows, FRESH_RATE, self.iterations(level_rows));
            let simulation = Simulation::new(bodies, forces, positions, driver.placement.isa);
            let share = work_of(level_rows) / all_work;
            positions = self.run(simulation, &levels, done..done + share, driver)?;
            done += share;

            positions = scaled(positions, 1.0 / length);
            if let Some(parents) = levels.parents.pop() {
                positions = at_parents(&positions, &parents);
            }
        }
        let unit = design.length(rows) / SPACING;
        Ok(scaled(levels.to_component(positions), unit))
    }

    /// The outline on each level, the finest first. In three dimensions a mesh has no sides.
    fn outlines(self, levels: &Levels) -> Vec<Outline> {
        if self.dim != 2 {
            return Vec::new();
        }
        let mut outlines = vec![Outline::new(&levels.bodies[0].csr)];
        for (level, parents) in levels.parents.iter().enumerate() {
            outlines.push(outlines[level].coarsened(parents));
        }
        outlines
    }

    /// Times an iteration on the finest level, from random positions.
    fn choose_device(self, levels: &Levels, iterations: f64, driver: &mut Driver) -> Result<()> {
        let Role::Largest(_) = self.role else {
            return Ok(());
        };
        let isa = driver.placement.isa;
        driver.choose_device(|| {
            let rows = self.csr.rows();
            let position = |row| random_point(self.key.at(row), self.dim, 1.0);
            let positions = (0..rows as u32).map(position).collect();
            let forces = self.design(levels).forces(rows, FRESH_RATE, 1);
            Simulation::new(levels.bodies[0].clone(), forces, positions, isa)
                .estimate(iterations as u32)
        })
    }

    /// Runs one level, which is the coarsest that `levels.parents` still leads to.
    pub fn run(
        self,
        mut simulation: Simulation,
        levels: &Levels,
        progress: Range<f64>,
        driver: &mut Driver,
    ) -> Result<Positions> {
        let stop = Stop::after(self.iterations(simulation.bodies().rows()));
        match self.role {
            Role::Largest(graph) => {
                driver.move_to_device(&mut simulation, stop.max_iterations)?;
                let to_frame = |positions| graph.by_row(&levels.to_component(positions));
                driver.run_stage_framed(&mut simulation, stop, progress, to_frame)?;
            }
            Role::Other => driver.run_stage(&mut simulation, stop, progress)?,
        }
        Ok(simulation.positions())
    }
}
