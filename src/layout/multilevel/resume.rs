//! Continues a component's layout from given positions, in their frame and at their scale.

use super::component::Component;
use super::forces::RESUMING_RATE;
use super::levels::Levels;
use super::{UNIT, scaled};
use crate::base::Result;
use crate::force::points::vector::{Vector, add_scaled, centroid, radius, subtract};
use crate::force::points::{Bodies, CpuBackend, Forces, Simulation};
use crate::layout::Positions;
use crate::layout::align::align;
use crate::layout::driver::Driver;
use crate::simd::Isa;

/// What is known of each of a component's rows beforehand.
pub(super) struct Given<'a> {
    /// New rows are among their neighbours.
    pub positions: &'a [Vector],
    pub is_given: &'a [bool],
    pub pinned: &'a [bool],
    /// How long an edge is in the rest of the picture.
    pub edge_length: Option<f32>,
}

impl Component<'_> {
    pub fn resume(self, given: &Given, driver: &mut Driver) -> Result<Positions> {
        let rows = self.csr.rows();
        if rows == 1 || !given.pinned.contains(&false) {
            return Ok(given.positions.to_vec());
        }
        let start = self.start(given, driver)?;
        let mut levels = Levels::new(self.csr, self.key)?;
        let forces = self
            .design(&levels)
            .forces(rows, RESUMING_RATE, self.iterations(rows));
        let bodies = Bodies {
            pinned: levels.to_finest(given.pinned),
            ..levels.bodies.swap_remove(0)
        };
        levels.parents.clear();

        let centre = centroid(&start);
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
            align(&mut positions, &start, given.is_given, self.dim);
        }
        Ok(positions)
    }

    /// Where most rows are new, their neighbours say too little. They start as in a fresh layout
    /// that is laid over the given rows.
    fn start(self, given: &Given, driver: &mut Driver) -> Result<Positions> {
        let given_count = given.is_given.iter().filter(|&&is_given| is_given).count();
        if 2 * given_count > self.csr.rows() {
            return Ok(given.positions.to_vec());
        }
        let fresh = driver.unrecorded(|driver| self.lay_out(driver))?;
        let mut start = scaled(fresh, given.edge_length.unwrap_or(UNIT));
        align(&mut start, given.positions, given.is_given, self.dim);
        for (row, position) in start.iter_mut().enumerate() {
            if given.is_given[row] {
                *position = given.positions[row];
            }
        }
        Ok(start)
    }
}

/// The factor on some centred positions at which the forces neither swell them nor shrink them.
fn balancing_scale(bodies: &Bodies, forces: &Forces, positions: &[Vector], isa: Isa) -> f32 {
    /// The answer is sought within this factor of a guess.
    const REACH: f32 = 8.0;
    const BISECTIONS: usize = 9;
    let length = forces.stress.unwrap_or_default().length;
    let mut scale = length / radius(positions).max(f32::MIN_POSITIVE.sqrt());
    let mut reach = REACH;
    let mut cpu = CpuBackend::new(isa);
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
