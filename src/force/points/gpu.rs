//! Runs iterations on a GPU, as a [`DispatchPlan`] lays them out.

use bytemuck::Zeroable;

use super::plan::{Dispatch, DispatchPlan, Globals, LOSS_SLOTS};
use super::shaders::{Pass, source};
use super::{Bodies, CurrentStep, PointForces, State, StepRule, Total};
use crate::base::Result;
use crate::force::speed::Speed;
use crate::gpu::{Gpu, Pipeline, Session};

pub(crate) struct PointsOnGpu {
    pub session: Session,
    /// One iteration's dispatches, each with its compiled shader.
    dispatches: Vec<(Dispatch, Pipeline)>,
    step: StepRule,
    /// As it was after the last run.
    speed: Speed,
}

impl PointsOnGpu {
    /// Uploads the graph, and compiles those shaders that the device has not seen yet.
    /// [`Self::upload`] must come before the first run.
    pub fn new(bodies: &Bodies, forces: &PointForces, gpu: Gpu) -> Result<Self> {
        let plan = DispatchPlan::new(bodies, forces);
        let source_of = |pass| source(pass, bodies.shape(), forces);
        let sources: Vec<_> = Pass::all(forces).into_iter().map(source_of).collect();
        let mut session = Session::new(gpu, &plan.arrays, &sources)?;
        session.write("rows", &plan.rows)?;
        session.write("chunks", &plan.chunks)?;
        session.write("targets", &bodies.csr.targets)?;
        session.write("weights", &bodies.csr.weights)?;
        session.write("mobilities", &bodies.mobilities)?;
        session.write("pivot_rows", &bodies.pivots.groups)?;
        session.write("pivot_distances", &bodies.pivots.distances)?;
        session.write("level_starts", &plan.level_starts)?;

        let mut dispatches = Vec::new();
        for dispatch in plan.dispatches {
            let pipeline = session.pipeline(&source_of(dispatch.pass))?;
            dispatches.push((dispatch, pipeline));
        }
        Ok(Self {
            session,
            dispatches,
            step: forces.step,
            speed: Speed::START,
        })
    }

    /// Compiles the shaders of a simulation of points under these forces.
    pub fn compile_ahead(gpu: &Gpu, forces: &PointForces) -> Result<()> {
        let arrays = super::plan::Sizes::default().arrays();
        for pass in Pass::all(forces) {
            gpu.compile(&source(pass, super::Shape::Points, forces), &arrays)?;
        }
        Ok(())
    }

    /// Nothing else about the bodies, and nothing about the forces, may have changed.
    pub fn upload_pins(&mut self, bodies: &Bodies, forces: &PointForces) -> Result<()> {
        self.session
            .write("rows", &DispatchPlan::new(bodies, forces).rows)
    }

    pub fn upload(&mut self, state: &State) -> Result<()> {
        let globals = Globals {
            speed: state.speed.speed,
            efficiency: state.speed.efficiency,
            ..Globals::zeroed()
        };
        self.speed = state.speed;
        self.session.write("points", &state.points)?;
        self.session.write("moments", &state.moments)?;
        self.session.write("globals", &[globals])
    }

    /// Runs some iterations from this one on, and returns their losses. Nothing else comes down.
    pub fn run(&mut self, mut iteration: u32, iterations: usize) -> Result<Vec<f64>> {
        let mut losses = Vec::new();
        while losses.len() < iterations {
            let count = LOSS_SLOTS.min(iterations - losses.len());
            for loss_slot in 0..count as u32 {
                self.queue_iteration(iteration, loss_slot)?;
                iteration += 1;
            }
            let globals = self.session.read_values::<Globals>("globals", 1)?[0];
            self.speed = Speed {
                speed: globals.speed,
                efficiency: globals.efficiency,
            };
            losses.extend(globals.losses[..count].iter().copied().map(f64::from));
        }
        Ok(losses)
    }

    /// Brings a state up to date that is so many iterations behind or, on a failure, leaves it as it was.
    pub fn download(&mut self, state: &mut State, behind: usize) -> Result<()> {
        let rows = state.points.len();
        *state = State {
            points: self.session.read_values("points", rows)?,
            moments: self.session.read_values("moments", rows)?,
            speed: self.speed,
            iteration: state.iteration + behind as u32,
        };
        Ok(())
    }

    /// The forces of the last iteration.
    pub(super) fn totals(&mut self, rows: usize) -> Result<Vec<Total>> {
        self.session.read_values("totals", rows)
    }

    fn queue_iteration(&mut self, iteration: u32, loss_slot: u32) -> Result<()> {
        // A shader is compiled for one rule, and takes only that rule's number.
        let step = match self.step.at(iteration) {
            CurrentStep::Adaptive { tolerance } => tolerance,
            CurrentStep::Adam { unbiased_rate } => unbiased_rate,
        };
        for (dispatch, pipeline) in &self.dispatches {
            let mut params = dispatch.params;
            params.loss_slot = loss_slot;
            params.step = step;
            self.session.dispatch(pipeline, params, dispatch.launch)?;
        }
        Ok(())
    }
}
