//! Continues a component's layout from given positions, in their frame and at their scale.

use std::ops::Range;

use super::component::Component;
use super::forces::RESUMING_RATE;
use super::levels::Levels;
use super::sorted::SortedByComponent;
use super::{UNIT, scaled};
use crate::base::Result;
use crate::force::points::vector::{Vector, add_scaled, centroid, distance, radius, subtract};
use crate::force::points::{Bodies, PointForces, PointsOnCpu, Simulation};
use crate::graph::Csr;
use crate::layout::Positions;
use crate::layout::align::align;
use crate::layout::driver::Driver;
use crate::layout::start::Start;
use crate::simd::Isa;

/// The share of the progress for a fresh layout, where one must come first.
const FRESH_SHARE: f64 = 0.6;

/// A start from the caller's positions, in the order of the places.
pub(super) struct SortedStart {
    positions: Positions,
    is_given: Vec<bool>,
    pinned: Vec<bool>,
    pub edge_length: Option<f32>,
}

impl SortedStart {
    pub fn new(start: &Start, graph: &SortedByComponent) -> Self {
        let positions = graph.by_place(&start.positions());
        let is_given = graph.by_place(&start.is_given);
        Self {
            edge_length: mean_edge_length(&graph.csr, &positions, &is_given),
            positions,
            is_given,
            pinned: graph.by_place(&start.pinned),
        }
    }

    /// The part of it that one component has, if the caller gave any of its positions.
    pub fn of_component(&self, places: &Range<usize>) -> Option<Given<'_>> {
        let given = Given {
            positions: &self.positions[places.clone()],
            is_given: &self.is_given[places.clone()],
            pinned: &self.pinned[places.clone()],
            edge_length: self.edge_length,
        };
        given.is_given.contains(&true).then_some(given)
    }
}

/// The mean length of the edges between given positions, if any has a length.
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

/// What is known of each of a component's rows beforehand.
pub(super) struct Given<'a> {
    /// New rows are among their neighbours.
    positions: &'a [Vector],
    is_given: &'a [bool],
    pub pinned: &'a [bool],
    /// How long an edge is in the rest of the picture.
    edge_length: Option<f32>,
}

impl Given<'_> {
    /// The given positions, and for the new rows those of a fresh layout that is laid over them.
    fn completed_by(&self, fresh: Positions, dim: usize) -> Positions {
        let mut start = scaled(fresh, self.edge_length.unwrap_or(UNIT));
        align(&mut start, self.positions, self.is_given, dim);
        for (row, position) in start.iter_mut().enumerate() {
            if self.is_given[row] {
                *position = self.positions[row];
            }
        }
        start
    }
}

impl Component<'_> {
    pub fn resume(self, given: &Given, driver: &mut Driver) -> Result<Positions> {
        let rows = self.csr.rows();
        if rows == 1 || !given.pinned.contains(&false) {
            return Ok(given.positions.to_vec());
        }
        let (finest, clusters) = Levels::finest(self.csr, self.key)?;
        let given_count = given.is_given.iter().filter(|&&is_given| is_given).count();
        if 2 * given_count > rows {
            return self.refine(finest, given.positions, given, driver);
        }

        // Most rows are new, so their neighbours say too little. They start as in a fresh layout.
        let fresh = match self.trivial_layout() {
            Some(positions) => positions,
            None => {
                let levels = finest.clone().with_coarser(clusters);
                driver.in_portion(0.0..FRESH_SHARE, |driver| {
                    driver.unrecorded(|driver| self.lay_out_levels(levels, driver))
                })?
            }
        };
        let start = given.completed_by(fresh, self.dim);
        driver.in_portion(FRESH_SHARE..1.0, |driver| {
            self.refine(finest, &start, given, driver)
        })
    }

    /// Runs the finest level, which must be the only one, from a start in the frame of the given positions.
    fn refine(
        self,
        mut levels: Levels,
        start: &[Vector],
        given: &Given,
        driver: &mut Driver,
    ) -> Result<Positions> {
        let rows = self.csr.rows();
        let forces = self
            .design(&levels)
            .forces(rows, RESUMING_RATE, self.iterations(rows));
        let bodies = Bodies {
            pinned: levels.to_finest(given.pinned),
            ..levels.bodies.swap_remove(0)
        };

        let centre = centroid(start);
        let centred: Positions = start.iter().map(|&own| subtract(own, centre)).collect();
        let centred = levels.to_finest(&centred);
        let isa = driver.placement.isa;
        let scale = balancing_scale(&bodies, &forces, &centred, isa);
        let simulation = Simulation::new(bodies, forces, scaled(centred, scale), isa);
        let result = self.run(simulation, &levels, 0.0..1.0, driver)?;

        let mut positions = levels.to_component(result);
        for (row, position) in positions.iter_mut().enumerate() {
            *position = if given.pinned[row] {
                given.positions[row]
            } else {
                add_scaled(centre, 1.0 / scale, *position)
            };
        }
        if !given.pinned.contains(&true) {
            // Nothing held the component, and it may have drifted or turned.
            align(&mut positions, start, given.is_given, self.dim);
        }
        Ok(positions)
    }
}

/// The factor on some centred positions at which the forces neither swell them nor shrink them.
fn balancing_scale(bodies: &Bodies, forces: &PointForces, positions: &[Vector], isa: Isa) -> f32 {
    /// The answer is sought within this factor of a guess.
    const REACH: f32 = 8.0;
    const BISECTIONS: usize = 9;
    let length = forces.stress.unwrap_or_default().length;
    let mut scale = length / radius(positions).max(f32::MIN_POSITIVE.sqrt());
    let mut reach = REACH;
    let mut cpu = PointsOnCpu::new(isa);
    for _ in 0..BISECTIONS {
        reach = reach.sqrt();
        if cpu.virial(bodies, forces, scaled(positions.to_vec(), scale)) > 0.0 {
            scale *= reach;
        } else {
            scale /= reach;
        }
    }
    scale
}
