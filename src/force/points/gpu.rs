//! Runs iterations on a GPU, as a [`Plan`] lays them out.

use bytemuck::Zeroable;

use super::plan::{Dispatch, Globals, LOSS_SLOTS, Params, Plan};
use super::shaders::source;
use super::{Bodies, Forces, State, Step};
use crate::base::Result;
use crate::force::speed::Speed;
use crate::gpu::{Gpu, Pipeline, Session};

pub(crate) struct GpuBackend {
    pub session: Session,
    /// One iteration's dispatches, each with its compiled shader.
    dispatches: Vec<(Dispatch, Pipeline)>,
    step: Step,
}

impl GpuBackend {
    /// Compiles the shaders and uploads the graph. [`Self::upload`] must come before the first run.
    pub fn new(bodies: &Bodies, forces: &Forces, gpu: Gpu) -> Result<Self> {
        let plan = Plan::new(bodies, forces);
        let passes = plan.passes();
        let sources: Vec<_> = passes
            .iter()
            .map(|&pass| source(pass, bodies, forces))
            .collect();
        let (mut session, pipelines) = Session::new(gpu, &plan.arrays, &sources)?;

        session.write("rows", &plan.rows)?;
        session.write("chunks", &plan.chunks)?;
        session.write("targets", &bodies.csr.targets)?;
        session.write("weights", &bodies.csr.weights)?;
        if forces.uses_tree() {
            session.write("level_starts", &plan.level_starts)?;
        }

        let with_pipeline = |dispatch: Dispatch| {
            let index = passes.iter().position(|&pass| pass == dispatch.pass);
            let pipeline = &pipelines[index.expect("each pass has a shader")];
            (dispatch, pipeline.clone())
        };
        Ok(Self {
            session,
            dispatches: plan.dispatches.into_iter().map(with_pipeline).collect(),
            step: forces.step,
        })
    }

    pub fn upload(&mut self, state: &State) -> Result<()> {
        let globals = Globals {
            speed: state.speed.speed,
            efficiency: state.speed.efficiency,
            ..Globals::zeroed()
        };
        self.session.write("points", &state.points)?;
        self.session.write("moments", &state.moments)?;
        self.session.write("globals", &[globals])
    }

    /// Runs iterations on the device, which must hold `state`, and returns their losses. Then it
    /// brings `state` up to date or, on a failure, leaves it as it was.
    pub fn run(&mut self, state: &mut State, iterations: usize) -> Result<Vec<f64>> {
        let mut losses = Vec::new();
        let mut speed = state.speed;
        let mut iteration = state.iteration;
        while losses.len() < iterations {
            let count = LOSS_SLOTS.min(iterations - losses.len());
            for loss_slot in 0..count as u32 {
                self.queue_iteration(iteration, loss_slot)?;
                iteration += 1;
            }
            let globals = self.download_globals()?;
            speed = Speed {
                speed: globals.speed,
                efficiency: globals.efficiency,
            };
            losses.extend(globals.losses[..count].iter().copied().map(f64::from));
        }
        *state = State {
            points: self.session.read_all("points")?,
            moments: self.session.read_all("moments")?,
            speed,
            iteration,
        };
        Ok(losses)
    }

    fn queue_iteration(&mut self, iteration: u32, loss_slot: u32) -> Result<()> {
        let step = self.step.parameter(iteration);
        for (dispatch, pipeline) in &self.dispatches {
            let params = Params {
                loss_slot,
                step,
                ..dispatch.params
            };
            self.session
                .dispatch(pipeline, params, dispatch.workgroups, dispatch.cost)?;
        }
        Ok(())
    }

    fn download_globals(&mut self) -> Result<Globals> {
        let numbers: Vec<f32> = self.session.read_all("globals")?;
        Ok(*bytemuck::from_bytes(bytemuck::cast_slice(&numbers)))
    }
}
