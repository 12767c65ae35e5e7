//! Bodies in motion on whichever backend works. Between calls, the host's state is always current.

use super::vector::Vector;
use super::{Bodies, CpuBackend, Forces, GpuBackend, State, compare_step};
use crate::base::option::UNWEIGHTED;
use crate::base::{Error, Observer, Result};
use crate::device::{Placement, TOLERANCE};
use crate::gpu::Gpu;
use crate::simd::Isa;

/// Past this a squared distance overflows.
const MAX_COORDINATE: f32 = 1e18;

/// Rough costs on one core, which decide whether a job repays a GPU's start-up.
const SECONDS_PER_TREE_POINT: f64 = 1.5e-7;
const SECONDS_PER_PAIR: f64 = 1e-10;
const SECONDS_PER_ARC: f64 = 2e-9;

pub(crate) struct Simulation {
    bodies: Bodies,
    forces: Forces,
    state: State,
    cpu: CpuBackend,
    gpu: Option<GpuBackend>,
    stale: Stale,
}

/// What is out of date on the GPU.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Stale {
    Nothing,
    State,
    /// The bodies or the forces too, which are compiled into the shaders.
    Everything,
}

impl Simulation {
    /// A simulation on the CPU.
    pub fn new(bodies: Bodies, forces: Forces, positions: Vec<Vector>, isa: Isa) -> Self {
        Self {
            state: State::new(&bodies, positions),
            bodies,
            forces,
            cpu: CpuBackend::new(isa),
            gpu: None,
            stale: Stale::Nothing,
        }
    }

    /// An estimate of one iteration's time on one core.
    pub fn core_seconds(&self) -> f64 {
        let points = self.bodies.rows() as f64;
        let arcs = self.bodies.csr.arc_count() as f64;
        let seconds_per_point = if self.forces.uses_tree() {
            SECONDS_PER_TREE_POINT
        } else {
            SECONDS_PER_PAIR * points
        };
        points * seconds_per_point + arcs * SECONDS_PER_ARC
    }

    /// Moves the work to a GPU, after one iteration there has matched one on the CPU.
    pub fn use_gpu(&mut self, gpu: Gpu) -> Result<()> {
        let mut backend = GpuBackend::new(&self.bodies, &self.forces, gpu)?;
        let comparison = compare_step(
            &self.bodies,
            &self.forces,
            &mut self.state.clone(),
            &mut self.cpu,
            &mut backend,
        )?;
        let error = comparison.difference.error;
        backend.session.gpu.require_match(error, TOLERANCE)?;
        self.gpu = Some(backend);
        self.stale = Stale::State;
        Ok(())
    }

    pub fn bodies(&self) -> &Bodies {
        &self.bodies
    }

    pub fn forces(&self) -> &Forces {
        &self.forces
    }

    pub fn state(&self) -> &State {
        &self.state
    }

    pub fn positions(&self) -> Vec<Vector> {
        self.state.positions()
    }

    /// On a GPU, the next run compiles its shaders again.
    pub fn bodies_mut(&mut self) -> &mut Bodies {
        self.stale = Stale::Everything;
        &mut self.bodies
    }

    /// On a GPU, the next run compiles its shaders again.
    pub fn forces_mut(&mut self) -> &mut Forces {
        self.stale = Stale::Everything;
        &mut self.forces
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
        let losses = match self.gpu.take() {
            None => self.run_on_cpu(iterations),
            Some(gpu) => match self.run_on_gpu(gpu, iterations) {
                Ok(losses) => losses,
                Err(error) => {
                    placement.fall_back(error, observer)?;
                    self.run_on_cpu(iterations)
                }
            },
        };
        if self.has_diverged() {
            return Err(Error::Diverged(format!(
                "the layout diverged; bring its settings nearer to the defaults, or use {UNWEIGHTED}"
            )));
        }
        Ok(losses)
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
    fn run_on_gpu(&mut self, mut gpu: GpuBackend, iterations: usize) -> Result<Vec<f64>> {
        if self.stale == Stale::Everything {
            gpu = GpuBackend::new(&self.bodies, &self.forces, gpu.session.into_gpu())?;
        }
        if self.stale != Stale::Nothing {
            gpu.upload(&self.state)?;
            self.stale = Stale::Nothing;
        }
        let losses = gpu.run(&mut self.state, iterations)?;
        self.gpu = Some(gpu);
        Ok(losses)
    }

    fn has_diverged(&self) -> bool {
        let numbers: &[f32] = bytemuck::cast_slice(&self.state.points);
        // With no early exit, the loop is vectorised.
        let mut all_in_range = true;
        for number in numbers {
            all_in_range &= number.abs() < MAX_COORDINATE;
        }
        !all_in_range
    }
}
