//! Lays one layout over another, without changing its shape (Procrustes analysis).

use crate::force::points::vector::{
    Vector, add_scaled, centroid, cross, dot, length, radius, scale, subtract,
};

/// Row by row.
type Matrix3 = [Vector; 3];

/// Shifts, turns, mirrors and scales the positions, so that the anchors lie over their targets and
/// are as widely spread. If the targets of all anchors are one point, it only shifts them.
pub(super) fn align(positions: &mut [Vector], targets: &[Vector], is_anchor: &[bool], dim: usize) {
    let anchors_of = |all: &[Vector]| -> Vec<Vector> {
        let anchors = all
            .iter()
            .zip(is_anchor)
            .filter(|&(_, &is_anchor)| is_anchor);
        anchors.map(|(&position, _)| position).collect()
    };
    let from = anchors_of(positions);
    let to = anchors_of(targets);
    let from_centre = centroid(&from);
    let to_centre = centroid(&to);
    let from_radius = radius(&from);
    let to_radius = radius(&to);

    let mut correlation = [[0.0; 3]; 3];
    let mut factor = 1.0;
    if from_radius > 0.0 && to_radius > 0.0 {
        factor = to_radius / from_radius;
        for (&from, &to) in from.iter().zip(&to) {
            let from = scale(1.0 / from_radius, subtract(from, from_centre));
            let to = scale(1.0 / to_radius, subtract(to, to_centre));
            for (row, coordinate) in correlation.iter_mut().zip(to) {
                *row = add_scaled(*row, coordinate, from);
            }
        }
    }
    let rotation = nearest_rotation(correlation, dim);
    for position in positions {
        let turned = rotation.map(|row| dot(row, subtract(*position, from_centre)));
        *position = add_scaled(to_centre, factor, turned);
    }
}

/// The orthogonal matrix that maps each vector most nearly as this one does. Each row in turn is turned
/// against the others, until they are orthogonal (one-sided Jacobi); that gives the singular vectors.
fn nearest_rotation(mut rows: Matrix3, dim: usize) -> Matrix3 {
    const SWEEPS: usize = 6;
    let mut left = IDENTITY;
    for _ in 0..SWEEPS {
        for [a, b] in [[0, 1], [0, 2], [1, 2]] {
            let difference = dot(rows[a], rows[a]) - dot(rows[b], rows[b]);
            // This angle also puts the longer row first.
            let angle = libm::atan2f(2.0 * dot(rows[a], rows[b]), difference) / 2.0;
            let (sine, cosine) = libm::sincosf(angle);
            for matrix in [&mut rows, &mut left] {
                let first = add_scaled(scale(cosine, matrix[a]), sine, matrix[b]);
                matrix[b] = add_scaled(scale(cosine, matrix[b]), -sine, matrix[a]);
                matrix[a] = first;
            }
        }
    }
    let right = orthonormal(rows, dim);
    let row = |axis: usize| {
        (0..3).fold([0.0; 3], |sum, rank| {
            add_scaled(sum, left[rank][axis], right[rank])
        })
    };
    std::array::from_fn(row)
}

const IDENTITY: Matrix3 = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

/// Orthogonal rows, the longest first, at length 1. Anchors on a line or in a plane leave rows with
/// no direction, and those get any that is orthogonal to the others.
fn orthonormal([first, second, third]: Matrix3, dim: usize) -> Matrix3 {
    const NEGLIGIBLE: f32 = 1e-4;
    let unit = |vector: Vector| scale(1.0 / length(vector), vector);
    let has_direction = |row: Vector| length(row) > NEGLIGIBLE * length(first);
    if !has_direction(first) {
        return IDENTITY;
    }
    let x = unit(first);
    let y = if has_direction(second) {
        unit(second)
    } else if dim == 2 || x[2].abs() < 0.5 {
        unit(cross(IDENTITY[2], x))
    } else {
        unit(cross(IDENTITY[0], x))
    };
    let z = if has_direction(third) {
        unit(third)
    } else {
        cross(x, y)
    };
    [x, y, z]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::random::Key;
    use crate::force::points::vector::distance;
    use crate::layout::start::random_point;

    #[test]
    fn any_number_of_anchors_lands_on_a_mirrored_copy_and_the_shape_is_kept() {
        for case in 0..60 {
            let dim = 2 + case % 2;
            let anchors = 2 + case % 5;
            let point = |row| random_point(Key(case as u32).at(row), dim, 1.0);
            let before: Vec<Vector> = (0..8).map(point).collect();
            let (sine, cosine) = (case as f32).sin_cos();
            let moved = |&[x, y, z]: &Vector| {
                scale(3.0, [cosine * x + sine * y + 5.0, sine * x - cosine * y, z])
            };
            let targets: Vec<Vector> = before.iter().map(moved).collect();
            let is_anchor: Vec<bool> = (0..8).map(|row| row < anchors).collect();
            let mut after = before.clone();
            align(&mut after, &targets, &is_anchor, dim);
            for row in 0..anchors {
                assert!(distance(after[row], targets[row]) < 1e-3, "{case}");
            }
            for row in 0..7 {
                let expected = 3.0 * distance(before[row], before[7]);
                assert!(
                    (distance(after[row], after[7]) - expected).abs() < 1e-3,
                    "{case}"
                );
                assert!(dim == 3 || after[row][2].abs() < 1e-6, "{case}");
            }
        }
    }
}
