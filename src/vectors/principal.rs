//! The first few principal components, by power iteration.

use rayon::prelude::*;

use super::{Points, add_scaled, dot};
use crate::base::random::Key;

const ITERATIONS: usize = 100;
/// An axis is found when an iteration turns it by an angle whose cosine is above this.
const SETTLED: f32 = 1.0 - 1e-7;
/// The most points from which the axes are found.
const SAMPLE_SIZE: usize = 8192;

impl Points {
    /// Each point's coordinates along the first `count` principal axes. The points must be centred.
    pub fn principal_components(&self, count: usize) -> Self {
        let mut axes = Vec::new();
        for _ in 0..count {
            axes.push(self.next_axis(&axes));
        }
        let values = self
            .par_rows()
            .flat_map_iter(|point| axes.iter().map(|axis| dot(point, axis)));
        Self {
            values: values.collect(),
            dim: count,
        }
    }

    /// The direction of most variance that is orthogonal to the earlier ones, or 0 if there is none.
    fn next_axis(&self, earlier: &[Vec<f32>]) -> Vec<f32> {
        let stride = self.len().div_ceil(SAMPLE_SIZE);
        let key = Key(1 + earlier.len() as u32);
        let random = |column| key.at(column).signed_unit();
        let mut axis = orthonormal_to(earlier, (0..self.dim as u32).map(random).collect());
        for _ in 0..ITERATIONS {
            let mut next = vec![0.0; self.dim];
            for point in self.rows().step_by(stride) {
                add_scaled(&mut next, dot(point, &axis), point);
            }
            let before = std::mem::replace(&mut axis, orthonormal_to(earlier, next));
            if dot(&before, &axis) > SETTLED {
                break;
            }
        }
        axis
    }
}

fn orthonormal_to(axes: &[Vec<f32>], mut vector: Vec<f32>) -> Vec<f32> {
    /// Less than this share of a vector's length is what rounding leaves.
    const NEGLIGIBLE: f32 = 1e-4;
    let whole_length = dot(&vector, &vector).sqrt();
    for axis in axes {
        let along = dot(axis, &vector);
        add_scaled(&mut vector, -along, axis);
    }
    let length = dot(&vector, &vector).sqrt();
    let factor = if length > NEGLIGIBLE * whole_length {
        1.0 / length
    } else {
        0.0
    };
    vector.iter().map(|value| factor * value).collect()
}
