//! Bodies in motion on whichever backend works. Between calls, the host's state is always current.

use super::{Bodies, CpuBackend, Forces, GpuBackend, State, length, plus};
use crate::base::option::UNWEIGHTED;
use crate::base::{Error, Observer, Result};
use crate::device::Difference;
use crate::device::Placement;
use crate::gpu::Gpu;

/// What one iteration may differ by between devices, relative to the size of a position.
pub(crate) const TOLERANCE: f64 = 1e-4;

pub(crate) struct Simulation {
    bodies: Bodies,
    forces: Forces,
    state: State,
    cpu: CpuBackend,
    gpu: Option<GpuBackend>,
    /// What the GPU has yet to be told.
    stale: Stale,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Stale {
    Nothing,
    State,
    Everything,
}

impl Simulation {
    pub fn new(
        bodies: Bodies,
        forces: Forces,
        positions: Vec<[f32; 3]>,
        level: crate::simd::Level,
    ) -> Self {
        let state = State::new(&bodies, positions);
        Self {
            bodies,
            forces,
            state,
            cpu: CpuBackend::new(level),
            gpu: None,
            stale: Stale::Nothing,
        }
    }

    /// An estimate of one iteration's time on one core.
    pub fn core_seconds(&self) -> f64 {
        let points = self.state.points.len() as f64;
        points
            * if self.forces.theta > 0.0 {
                1.5e-7
            } else {
                1e-10 * points
            }
            + 2e-9 * self.bodies.csr.arc_count() as f64
    }

    /// Moves the work to a GPU, after one iteration there has matched one on the CPU.
    pub fn use_gpu(&mut self, gpu: Gpu) -> Result<()> {
        let mut backend = GpuBackend::new(&self.bodies, &self.forces, gpu)?;
        let (difference, _) = compare_step(
            &self.bodies,
            &self.forces,
            &mut self.state.clone(),
            &mut self.cpu,
            &mut backend,
        )?;
        backend
            .session
            .gpu
            .require_match(difference.error, TOLERANCE)?;
        (self.gpu, self.stale) = (Some(backend), Stale::State);
        Ok(())
    }

    pub fn positions(&self) -> Vec<[f32; 3]> {
        self.state.positions()
    }

    pub fn parts(&self) -> (&Bodies, &Forces, &State) {
        (&self.bodies, &self.forces, &self.state)
    }

    pub fn change(&mut self) -> (&mut Bodies, &mut Forces) {
        self.stale = Stale::Everything;
        (&mut self.bodies, &mut self.forces)
    }

    pub fn set_position(&mut self, row: usize, position: [f32; 3]) {
        self.state.points[row][..3].copy_from_slice(&position);
        if self.stale == Stale::Nothing {
            self.stale = Stale::State;
        }
    }

    /// Runs some iterations and returns their losses.
    pub fn run(
        &mut self,
        iterations: usize,
        placement: &mut Placement,
        observer: &mut dyn Observer,
    ) -> Result<Vec<f64>> {
        let on_gpu = self.gpu.take().map(|gpu| self.run_on(gpu, iterations));
        let losses = match on_gpu {
            Some(Ok(losses)) => losses,
            failed => {
                failed
                    .and_then(Result::err)
                    .map(|error| placement.fall_back(error, observer))
                    .transpose()?;
                rayon::scope(|_| {
                    (0..iterations)
                        .map(|_| {
                            self.cpu
                                .iterate(&self.bodies, &self.forces, &mut self.state)
                        })
                        .collect()
                })
            }
        };
        // Past this a squared distance overflows.
        if !self
            .state
            .points
            .as_flattened()
            .iter()
            .fold(true, |all, coordinate| all & (coordinate.abs() < 1e18))
        {
            return Err(Error::Diverged(format!(
                "the layout diverged; bring its settings nearer to the defaults, or use {UNWEIGHTED}"
            )));
        }
        Ok(losses)
    }

    fn run_on(&mut self, mut gpu: GpuBackend, iterations: usize) -> Result<Vec<f64>> {
        if self.stale == Stale::Everything {
            gpu = GpuBackend::new(&self.bodies, &self.forces, gpu.session.into_gpu())?;
        }
        if std::mem::replace(&mut self.stale, Stale::Nothing) != Stale::Nothing {
            gpu.upload(&self.state)?;
        }
        let losses = gpu.run(&mut self.state, iterations)?;
        self.gpu = Some(gpu);
        Ok(losses)
    }
}

/// Runs one iteration from `state` on both backends, and leaves the CPU's result in it. Returns the
/// worst difference, over the larger of that position's size and the mean size, and the CPU's loss.
pub(crate) fn compare_step(
    bodies: &Bodies,
    forces: &Forces,
    state: &mut State,
    cpu: &mut CpuBackend,
    gpu: &mut GpuBackend,
) -> Result<(Difference, f64)> {
    let mut other = state.clone();
    gpu.upload(state)?;
    gpu.run(&mut other, 1)?;
    let loss = cpu.iterate(bodies, forces, state);
    let sizes: Vec<f64> = state
        .positions()
        .into_iter()
        .map(|position| length(position).into())
        .collect();
    let typical = (sizes.iter().sum::<f64>() / sizes.len() as f64).max(f64::MIN_POSITIVE);
    let difference = |row: usize| {
        let error = f64::from(length(plus(&state.points[row], -1.0, &other.points[row])))
            / sizes[row].max(typical);
        Difference {
            error: if error.is_nan() { f64::INFINITY } else { error },
            row,
        }
    };
    Ok((
        (0..sizes.len())
            .map(difference)
            .fold(Difference::default(), Difference::worse),
        loss,
    ))
}
