//! Where a command's time goes, by the clock and by the processor.

use std::time::Instant;

use cpu_time::ProcessTime;

/// One kind of work. Its processor seconds over its wall seconds are the cores that it kept busy.
#[derive(Clone, serde::Serialize)]
pub(super) struct Phase {
    name: &'static str,
    wall_seconds: f64,
    processor_seconds: f64,
}

pub(super) struct Phases {
    /// In the order in which they first began.
    all: Vec<Phase>,
    current: usize,
    since: (Instant, ProcessTime),
}

impl Phases {
    pub fn starting_with(name: &'static str) -> Self {
        Self {
            all: vec![Phase::new(name)],
            current: 0,
            since: now(),
        }
    }

    /// Ends the current phase. One that comes again adds to its earlier time.
    pub fn enter(&mut self, name: &'static str) {
        self.count_time();
        let known = self.all.iter().position(|phase| phase.name == name);
        self.current = known.unwrap_or(self.all.len());
        if known.is_none() {
            self.all.push(Phase::new(name));
        }
    }

    pub fn so_far(&mut self) -> &[Phase] {
        self.count_time();
        &self.all
    }

    fn count_time(&mut self) {
        let (wall, processor) = std::mem::replace(&mut self.since, now());
        let phase = &mut self.all[self.current];
        phase.wall_seconds += wall.elapsed().as_secs_f64();
        phase.processor_seconds += processor.elapsed().as_secs_f64();
    }
}

impl Phase {
    fn new(name: &'static str) -> Self {
        Self {
            name,
            wall_seconds: 0.0,
            processor_seconds: 0.0,
        }
    }
}

fn now() -> (Instant, ProcessTime) {
    (Instant::now(), ProcessTime::now())
}
