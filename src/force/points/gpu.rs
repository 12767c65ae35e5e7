//! Runs iterations on a GPU, as a [`Plan`] lays them out.

use super::plan::{HISTORY, Launch, Params, Pass, Plan};
use super::{Bodies, Forces, State, Step};
use crate::base::Result;
use crate::force::speed::Speed;
use crate::gpu::{Gpu, Pipeline, Session};

pub(crate) struct GpuBackend {
    pub session: Session,
    launches: Vec<(Launch, Pipeline)>,
    step: Step,
}

impl GpuBackend {
    pub fn new(bodies: &Bodies, forces: &Forces, gpu: Gpu) -> Result<Self> {
        let plan = Plan::new(bodies, forces);
        let (passes, sources): (Vec<_>, Vec<_>) = plan.sources(bodies, forces).into_iter().unzip();
        let (mut session, pipelines) = Session::new(gpu, &plan.arrays, &sources)?;
        session.write("rows", &plan.rows)?;
        session.write("chunks", &plan.chunks)?;
        session.write("targets", &bodies.csr.targets)?;
        session.write("weights", &bodies.csr.weights)?;
        if forces.theta > 0.0 {
            session.write("level_starts", &plan.level_starts)?;
        }
        let pipeline = |pass: Pass| {
            pipelines[passes
                .iter()
                .position(|&known| known == pass)
                .expect("each pass has a shader")]
            .clone()
        };
        let launches = plan
            .launches
            .into_iter()
            .map(|launch| (pipeline(launch.pass), launch))
            .map(|(pipeline, launch)| (launch, pipeline));
        Ok(Self {
            session,
            launches: launches.collect(),
            step: forces.step,
        })
    }

    pub fn upload(&mut self, state: &State) -> Result<()> {
        self.session.write("points", &state.points)?;
        self.session.write("memory", &state.memory)?;
        self.session
            .write("globals", &[state.speed.speed, state.speed.efficiency])
    }

    /// Runs iterations from the device's state, with no readback between them. Then it brings `state`,
    /// which was the same, up to date, or on a failure leaves it as it was. Returns the losses.
    pub fn run(&mut self, state: &mut State, iterations: usize) -> Result<Vec<f64>> {
        let (mut losses, mut speed) = (Vec::new(), state.speed);
        while losses.len() < iterations {
            let count = HISTORY.min(iterations - losses.len());
            for slot in 0..count {
                let step = self
                    .step
                    .parameter(state.iteration + (losses.len() + slot) as u32);
                for (
                    Launch {
                        pass,
                        params,
                        workgroups,
                        cost,
                    },
                    pipeline,
                ) in &self.launches
                {
                    let output = if *pass == Pass::Speed {
                        slot as u32
                    } else {
                        params.output
                    };
                    self.session.dispatch(
                        pipeline,
                        Params {
                            output,
                            step,
                            ..*params
                        },
                        *workgroups,
                        *cost,
                    )?;
                }
            }
            let globals: Vec<f32> = self.session.read_all("globals")?;
            speed = Speed {
                speed: globals[0],
                efficiency: globals[1],
            };
            losses.extend(globals[3..][..count].iter().copied().map(f64::from));
        }
        let (points, memory) = (
            self.session.read_all("points")?,
            self.session.read_all("memory")?,
        );
        *state = State {
            points,
            memory,
            speed,
            iteration: state.iteration + iterations as u32,
        };
        Ok(losses)
    }
}
