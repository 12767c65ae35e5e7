//! Pivot MDS (Brandes and Pich 2006): positions from the distances to the pivots alone.
//! It has no local minimum, so a layout that starts there has no large fold.

use crate::force::points::Pivots;
use crate::layout::Positions;
use crate::vectors::Points;

/// The positions are in units of the mean path's length.
pub(super) fn pivot_mds(pivots: &Pivots, rows: usize, dim: usize) -> Positions {
    let count = pivots.count();
    let mut products = Points {
        values: Vec::with_capacity(rows * count),
        dim: count,
    };
    // Centred by row and by column, −d² / 2 is the dot product of two positions.
    for row in 0..rows {
        for distances in pivots.distances_by_group() {
            let halved_squares = distances[row].map(|d| -0.5 * d.to_f32() * d.to_f32());
            products.values.extend(halved_squares);
        }
        let own = products.row_mut(row);
        let mean = own.iter().sum::<f32>() / count as f32;
        for product in own {
            *product -= mean;
        }
    }
    products.centre();

    let components = products.principal_components(dim);
    let mut positions = vec![[0.0; 3]; rows];
    for axis in 0..dim {
        // Along an axis with the spread σ, the products have the spread σ² √count.
        let squares: f32 = components.rows().map(|own| own[axis] * own[axis]).sum();
        let spread = (squares / rows as f32).sqrt();
        let factor = (spread * (count as f32).sqrt())
            .max(f32::MIN_POSITIVE)
            .sqrt()
            .recip();
        for (position, own) in positions.iter_mut().zip(components.rows()) {
            position[axis] = factor * own[axis];
        }
    }
    positions
}
