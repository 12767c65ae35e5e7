//! ForceAtlas2's adaptive speed, as Gephi has it. Twin: `shaders/include/speed.wgsl`.
//!
//! A node *swings* by m |F − F′| when its force turns from one iteration to the next, and has the
//! *traction* m |F + F′| / 2. The global speed keeps the total swing a small share of the traction.
//! The constants are Gephi's, unless their comment says otherwise.

/// The jitter tolerance that suits a graph is about this times the square root of its nodes.
const JITTER_PER_ROOT_NODE: f32 = 0.05;
const MAX_JITTER: f32 = 10.0;

/// The swing per traction above which the motion is erratic. Gephi has 2, but the first iteration
/// has exactly that, and rounding on a GPU must not tip it over.
const ERRATIC_SWING: f32 = 2.0001;
/// Not in Gephi: keeps a layout with no swing from dividing by zero.
const MIN_SWING: f32 = 1e-10;

/// The factors on the efficiency when the motion is erratic, above the jitter tolerance, or below it.
const ERRATIC_FACTOR: f32 = 0.5;
const SWINGING_FACTOR: f32 = 0.7;
const STEADY_FACTOR: f32 = 1.3;
/// An efficiency this low is not cut further.
const MIN_EFFICIENCY: f32 = 0.05;
/// Not in Gephi: keeps the efficiency finite.
const MAX_EFFICIENCY: f32 = 1e10;

/// From this speed on, the efficiency does not grow.
const HIGH_SPEED: f32 = 1000.0;
/// The largest factor by which the speed rises in one iteration.
const MAX_RISE: f32 = 1.5;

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

    /// Updates the speed from one iteration's total swing and traction.
    pub fn adapt(&mut self, swing: f32, traction: f32, nodes: usize, tolerance: f32) {
        if traction <= 0.0 {
            return;
        }
        let mut jitter = tolerance * jitter_tolerance(traction, nodes as f32);
        if swing > ERRATIC_SWING * traction {
            self.cut_efficiency(ERRATIC_FACTOR);
            jitter = jitter.max(tolerance);
        }
        let target = jitter * self.efficiency * traction / swing.max(MIN_SWING * traction);
        if swing > jitter * traction {
            self.cut_efficiency(SWINGING_FACTOR);
        } else if self.speed < HIGH_SPEED {
            self.efficiency = (self.efficiency * STEADY_FACTOR).min(MAX_EFFICIENCY);
        }
        self.speed = target.min(MAX_RISE * self.speed);
    }

    /// The factor from a node's force to its step.
    pub fn of_node(self, swing: f32) -> f32 {
        self.speed / (1.0 + (self.speed * swing).sqrt())
    }

    fn cut_efficiency(&mut self, factor: f32) {
        if self.efficiency > MIN_EFFICIENCY {
            self.efficiency *= factor;
        }
    }
}

/// The swing per traction that a graph of this size may have, at a tolerance of 1.
fn jitter_tolerance(traction: f32, nodes: f32) -> f32 {
    let estimate = JITTER_PER_ROOT_NODE * nodes.sqrt();
    let by_traction = estimate * traction / (nodes * nodes);
    estimate.sqrt().max(by_traction.min(MAX_JITTER))
}
