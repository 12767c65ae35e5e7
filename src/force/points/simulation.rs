//! Bodies in motion on whichever backend works.

use std::time::{Duration, Instant};

use super::vector::Vector;
use super::{Bodies, PointForces, PointsOnCpu, PointsOnGpu, State, compare_step};
use crate::base::option::UNWEIGHTED;
use crate::base::{Error, Observer, Result};
use crate::device::{Estimate, Placement};
use crate::gpu::Gpu;
use crate::simd::Isa;

/// Past this a squared distance overflows.
const MAX_COORDINATE: f32 = 1e18;

/// The most work that a lost GPU takes with it.
const COPY_INTERVAL: Duration = Duration::from_secs(30);

pub(crate) struct Simulation {
    bodies: Bodies,
    forces: PointForces,
    state: State,
    cpu: PointsOnCpu,
    gpu: Option<PointsOnGpu>,
    stale: Stale,
    /// How many iterations the GPU has run that `state` lacks.
    behind: usize,
    caught_up_at: Instant,
}

/// What is out of date on the GPU. Each includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stale {
    Nothing,
    State,
    /// Which bodies are pinned, too.
    Pins,
    /// The bodies or the forces too.
    Everything,
}

impl Simulation {
    /// A simulation on the CPU.
    pub fn new(bodies: Bodies, forces: PointForces, positions: Vec<Vector>, isa: Isa) -> Self {
        Self {
            state: State::new(&bodies, positions),
            bodies,
            forces,
            cpu: PointsOnCpu::new(isa),
            gpu: None,
            stale: Stale::Nothing,
            behind: 0,
            caught_up_at: Instant::now(),
        }
    }

    /// The work of one iteration, in pairs. It holds for the tree's usual opening angle, and only roughly.
    pub fn work(&self) -> f64 {
        const PAIRS_PER_TREE_POINT: usize = 1500;
        const PAIRS_PER_PIVOT: usize = 2;
        const PAIRS_PER_ARC: usize = 20;
        let points = self.bodies.rows();
        let pairs_per_point = if self.forces.uses_tree() {
            PAIRS_PER_TREE_POINT
        } else {
            points
        };
        let pairs_per_point = pairs_per_point + PAIRS_PER_PIVOT * self.bodies.pivots.count();
        (points * pairs_per_point + self.bodies.csr.arc_count() * PAIRS_PER_ARC) as f64
    }

    /// Where one more iteration on the CPU would put the bodies. The state stays as it is.
    pub fn next_positions(&mut self) -> Vec<Vector> {
        let mut state = self.state.clone();
        self.cpu.iterate(&self.bodies, &self.forces, &mut state);
        state.positions()
    }

    /// Times one iteration on the CPU, and leaves the state as it is.
    pub fn estimate(&mut self, iterations: u32) -> Estimate {
        let began = Instant::now();
        self.next_positions();
        Estimate {
            seconds_per_work: began.elapsed().as_secs_f64() / self.work(),
            work: f64::from(iterations) * self.work(),
        }
    }

    /// Moves the work to a GPU, after one iteration there has matched one on the CPU.
    pub fn use_gpu(&mut self, gpu: Gpu) -> Result<()> {
        let mut backend = PointsOnGpu::new(&self.bodies, &self.forces, gpu)?;
        let comparison = compare_step(
            &self.bodies,
            &self.forces,
            &mut self.state.clone(),
            &mut self.cpu,
            &mut backend,
        )?;
        let difference = comparison.difference;
        backend
            .session
            .gpu()
            .require_match(difference.error, difference.tolerance)?;
        self.gpu = Some(backend);
        self.stale = Stale::State;
        Ok(())
    }

    pub fn bodies(&self) -> &Bodies {
        &self.bodies
    }

    pub fn forces(&self) -> &PointForces {
        &self.forces
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn positions(&self) -> Vec<Vector> {
        self.state.positions()
    }

    /// On a GPU, the next run uploads the graph again.
    pub fn bodies_mut(&mut self) -> &mut Bodies {
        self.stale = Stale::Everything;
        &mut self.bodies
    }

    /// On a GPU, the next run uploads the graph again.
    pub fn forces_mut(&mut self) -> &mut PointForces {
        self.stale = Stale::Everything;
        &mut self.forces
    }

    pub fn set_pinned(&mut self, row: usize, is_pinned: bool) {
        // A drag pins its node at every move.
        if std::mem::replace(&mut self.bodies.pinned[row], is_pinned) != is_pinned {
            self.stale = self.stale.max(Stale::Pins);
        }
    }

    pub fn set_position(&mut self, row: usize, position: Vector) {
        self.state.points[row].position = position;
        self.stale = self.stale.max(Stale::State);
    }

    /// Runs some iterations and returns their losses. If the GPU fails, the CPU runs them instead.
    pub fn run(
        &mut self,
        iterations: usize,
        placement: &mut Placement,
        observer: &mut dyn Observer,
    ) -> Result<Vec<f64>> {
        let losses = self.run_ahead(iterations, placement, observer)?;
        self.catch_up(placement, observer)?;
        Ok(losses)
    }

    /// As [`Self::run`], but a GPU may keep the new state to itself. [`Self::catch_up`] must come before any other use.
    pub fn run_ahead(
        &mut self,
        iterations: usize,
        placement: &mut Placement,
        observer: &mut dyn Observer,
    ) -> Result<Vec<f64>> {
        if let Some(gpu) = self.gpu.take() {
            let work = self.work() * iterations as f64;
            match placement.watched(work, iterations, || self.run_on_gpu(gpu, iterations)) {
                Ok(losses) => {
                    let may_have_diverged = !losses.iter().all(|loss| loss.is_finite());
                    if may_have_diverged
                        || placement.is_leaving_gpu()
                        || self.caught_up_at.elapsed() > COPY_INTERVAL
                    {
                        self.catch_up(placement, observer)?;
                    }
                    return Ok(losses);
                }
                Err(error) => self.take_over(error, placement, observer)?,
            }
        }
        let losses = self.run_on_cpu(iterations);
        self.require_finite()?;
        Ok(losses)
    }

    /// Brings the host's state up to date.
    pub fn catch_up(
        &mut self,
        placement: &mut Placement,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        if self.behind == 0 {
            return Ok(());
        }
        let Some(gpu) = &mut self.gpu else {
            return Ok(());
        };
        match gpu.download(&mut self.state, self.behind) {
            Ok(()) => self.behind = 0,
            Err(error) => self.take_over(error, placement, observer)?,
        }
        self.caught_up_at = Instant::now();
        self.require_finite()
    }

    /// Leaves a GPU that has failed, and does again what was lost with it.
    fn take_over(
        &mut self,
        error: Error,
        placement: &mut Placement,
        observer: &mut dyn Observer,
    ) -> Result<()> {
        self.gpu = None;
        placement.fall_back(error, observer)?;
        let lost = std::mem::take(&mut self.behind);
        self.run_on_cpu(lost);
        Ok(())
    }

    fn run_on_cpu(&mut self, iterations: usize) -> Vec<f64> {
        let iterate = |_| {
            self.cpu
                .iterate(&self.bodies, &self.forces, &mut self.state)
        };
        // Entering the thread pool once is quicker than entering it for every stage.
        rayon::scope(|_| (0..iterations).map(iterate).collect())
    }

    /// Keeps the backend for the next run, unless it fails.
    fn run_on_gpu(&mut self, mut gpu: PointsOnGpu, iterations: usize) -> Result<Vec<f64>> {
        if self.stale == Stale::Everything {
            let device = gpu.session.gpu().clone();
            // The old arrays make room for the new.
            drop(gpu);
            gpu = PointsOnGpu::new(&self.bodies, &self.forces, device)?;
        } else if self.stale == Stale::Pins {
            gpu.upload_pins(&self.bodies, &self.forces)?;
        }
        if self.stale != Stale::Nothing {
            gpu.upload(&self.state)?;
            self.stale = Stale::Nothing;
        }
        let losses = gpu.run(self.state.iteration + self.behind as u32, iterations)?;
        self.behind += iterations;
        self.gpu = Some(gpu);
        Ok(losses)
    }

    /// The masses lie between the coordinates, and are checked with them.
    fn require_finite(&self) -> Result<()> {
        let numbers: &[f32] = bytemuck::cast_slice(&self.state.points);
        // With no early exit, the loop is vectorised.
        let mut all_in_range = true;
        for number in numbers {
            all_in_range &= number.abs() < MAX_COORDINATE;
        }
        if all_in_range {
            return Ok(());
        }
        Err(Error::Diverged(format!(
            "the layout diverged; bring its settings nearer to the defaults, or use {UNWEIGHTED}"
        )))
    }
}
