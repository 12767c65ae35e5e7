//! ForceAtlas2's adaptive speed, as Gephi has it. Twin: `shaders/points/speed.wgsl`.
//!
//! A node *swings* by m |F − F′| when its force turns from one iteration to the next, and has the
//! *traction* m |F + F′| / 2. The global speed keeps the total swing a small share of the traction.

#[derive(Clone, Copy, Debug)]
pub(crate) struct Speed {
    pub speed: f32,
    pub efficiency: f32,
}

impl Speed {
    pub const START: Self = Self {
        speed: 1.0,
        efficiency: 1.0,
    };

    pub fn adapt(&mut self, swing: f32, traction: f32, nodes: usize, tolerance: f32) {
        if traction <= 0.0 {
            return;
        }
        let (nodes, is_efficient) = (nodes as f32, |efficiency: f32| efficiency > 0.05);
        let usual = 0.05 * nodes.sqrt();
        let mut jitter = tolerance
            * usual
                .sqrt()
                .max((usual * traction / (nodes * nodes)).min(10.0));
        // The first iteration has exactly twice, which rounding on a GPU must not tip over.
        if swing > 2.0001 * traction {
            self.efficiency *= if is_efficient(self.efficiency) {
                0.5
            } else {
                1.0
            };
            jitter = jitter.max(tolerance);
        }
        let target = jitter * self.efficiency * traction / swing.max(1e-10 * traction);
        if swing > jitter * traction {
            self.efficiency *= if is_efficient(self.efficiency) {
                0.7
            } else {
                1.0
            };
        } else if self.speed < 1000.0 {
            self.efficiency = (self.efficiency * 1.3).min(1e10);
        }
        self.speed = target.min(1.5 * self.speed);
    }

    /// The factor from a node's force to its step.
    pub fn of_node(self, swing: f32) -> f32 {
        self.speed / (1.0 + (self.speed * swing).sqrt())
    }
}
