//! The Barnes-Hut tree. Twins: `merge`, `leaves` and `cells` in `shaders/points/`.
//!
//! Points are sorted along a Hilbert curve. Every 16 in turn make a leaf, which is one vector, and
//! every 4 cells of a level make one of the next. So the tree has no pointers, is always balanced,
//! and is built by a sort and some reductions, on either backend.
//!
//! Whether a point may take a cell as one body is decided on a grid of whole numbers. Every device
//! therefore decides alike, and differs from the others by rounding alone.

use rayon::prelude::*;

use super::grid::{GRID_BITS, grid_scale, on_grid};
use super::hilbert::{Entry, place_on_curve};
use super::vector::{Vector, add_scaled};
use super::{Bodies, Point, PointForces};
use crate::simd::{Block, Isa, LANES};

pub(super) const BRANCHES: usize = 4;
/// Enough for 2³² points.
pub(super) const MAX_LEVELS: usize = 16;
/// [`opening`] counts a cell's side in this many parts, so that it is a whole number.
pub(super) const SIXTEENTHS: u32 = 16;
/// Less work than this is not worth another thread.
const LEAVES_PER_TASK: usize = 64;

#[derive(Default)]
pub(super) struct Tree {
    order: Vec<Entry>,
    pub leaves: Vec<Leaf>,
    /// The leaves' cells first, the root last. Empty if every pair is summed.
    pub levels: Vec<Vec<Cell>>,
    /// From coordinates to the grid: a power of two, so that the product is exact.
    pub grid_scale: f32,
}

impl Tree {
    /// The row of the point that comes at this place in the leaves.
    pub fn row(&self, place: usize) -> usize {
        self.order[place].row()
    }

    /// Builds the tree anew. If every pair is summed, that is only the leaves, in the order of the rows.
    pub fn build(&mut self, points: &[Point], bodies: &Bodies, forces: &PointForces, isa: Isa) {
        // The last iteration's order is nearly sorted, so it is kept.
        if self.order.len() != points.len() || !forces.uses_tree() {
            self.order = (0..points.len() as u32).map(Entry::unplaced).collect();
        }
        self.levels.clear();
        if forces.uses_tree() {
            self.grid_scale = grid_scale(points);
            self.sort_along_curve(points, forces.dim, isa);
            self.fill_leaves(points, bodies);
            self.sum_cells(opening(forces.theta));
        } else {
            self.fill_leaves(points, bodies);
        }
    }

    fn sort_along_curve(&mut self, points: &[Point], dim: usize, isa: Isa) {
        let grid_scale = self.grid_scale;
        self.order
            .par_chunks_mut(LANES)
            .with_min_len(LEAVES_PER_TASK)
            .for_each(|entries| {
                isa.compile(
                    #[inline(always)]
                    || match dim {
                        2 => place_on_curve::<2>(entries, points, grid_scale),
                        _ => place_on_curve::<3>(entries, points, grid_scale),
                    },
                );
            });
        self.order.par_sort_unstable();
    }

    fn fill_leaves(&mut self, points: &[Point], bodies: &Bodies) {
        self.order
            .par_chunks(LANES)
            .with_min_len(LEAVES_PER_TASK)
            .map(|entries| Leaf::new(entries, points, bodies))
            .collect_into_vec(&mut self.leaves);
    }

    fn sum_cells(&mut self, opening: u32) {
        let mut cells: Vec<Cell> = self
            .leaves
            .par_iter()
            .with_min_len(LEAVES_PER_TASK)
            .map(|leaf| CellSum::of_leaf(leaf, self.grid_scale).finish(opening))
            .collect();
        while cells.len() > 1 {
            let parents = cells
                .chunks(BRANCHES)
                .map(|children| CellSum::of_children(children).finish(opening))
                .collect();
            self.levels.push(cells);
            cells = parents;
        }
        self.levels.push(cells);
    }
}

/// The number of cells on each level, from the leaves to the root.
pub(super) fn level_sizes(points: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(points.div_ceil(LANES)), |&size| {
        (size > 1).then(|| size.div_ceil(BRANCHES))
    })
}

/// Sixteenths of a cell's longest side within which it is opened. Gephi opens within 2 r / θ of the
/// centre, with r the cell's radius; a cube of 1.25 sides / θ has about the same volume.
pub(super) fn opening(theta: f32) -> u32 {
    /// Half a side: a point within a cell always opens it.
    const MIN: u32 = SIXTEENTHS / 2;
    /// Its product with any side on the grid stays below 2³¹.
    const MAX: u32 = (1 << (31 - GRID_BITS)) - 1;
    let sixteenths = 1.25 * SIXTEENTHS as f32 / theta;
    (sixteenths.round() as u32).clamp(MIN, MAX)
}

/// Sixteen points, lane by lane.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Leaf {
    pub position: [Block; 3],
    pub mass: Block,
    pub radius: Block,
}

impl Leaf {
    /// Lanes that are left over hold massless copies of the last point.
    fn new(entries: &[Entry], points: &[Point], bodies: &Bodies) -> Self {
        let mut leaf = Self::default();
        for lane in 0..LANES {
            let row = entries[lane.min(entries.len() - 1)].row();
            let Point { position, mass } = points[row];
            for (lanes, coordinate) in leaf.position.iter_mut().zip(position) {
                lanes[lane] = coordinate;
            }
            leaf.mass[lane] = if lane < entries.len() { mass } else { 0.0 };
            leaf.radius[lane] = bodies.radius(row);
        }
        leaf
    }
}

#[derive(Clone, Copy)]
pub(super) struct Cell {
    /// All its mass, at the centre of mass.
    pub body: Point,
    /// The centre of its box on the grid.
    pub centre: Vector,
    /// A point within this many steps of `centre`, on every axis, must open the cell.
    pub opening_distance: f32,
    /// The corners of its box on the grid.
    low: [u32; 3],
    high: [u32; 3],
}

/// The sums and bounds that a cell is made from. Twin: `shaders/points/cell.wgsl`.
struct CellSum {
    /// Σ mass × position.
    moment: Vector,
    mass: f32,
    low: [u32; 3],
    high: [u32; 3],
}

impl CellSum {
    fn of_leaf(leaf: &Leaf, grid_scale: f32) -> Self {
        let moment = |lanes: Block| lanes.iter().zip(leaf.mass).map(|(x, mass)| x * mass).sum();
        let corner = |pick: fn(f32, f32) -> f32| {
            leaf.position
                .map(|lanes| on_grid(lanes.into_iter().fold(lanes[0], pick), grid_scale) as u32)
        };
        Self {
            moment: leaf.position.map(moment),
            mass: leaf.mass.iter().sum(),
            // `f32::min` and `f32::max` would spend time on NaN.
            low: corner(|a, b| if b < a { b } else { a }),
            high: corner(|a, b| if b > a { b } else { a }),
        }
    }

    fn of_children(children: &[Cell]) -> Self {
        let mut sum = Self {
            moment: [0.0; 3],
            mass: 0.0,
            low: [u32::MAX; 3],
            high: [0; 3],
        };
        for child in children {
            sum.moment = add_scaled(sum.moment, child.body.mass, child.body.position);
            sum.mass += child.body.mass;
            for axis in 0..3 {
                sum.low[axis] = sum.low[axis].min(child.low[axis]);
                sum.high[axis] = sum.high[axis].max(child.high[axis]);
            }
        }
        sum
    }

    fn finish(self, opening: u32) -> Cell {
        let Self { low, high, .. } = self;
        let mut longest_side = 0;
        let mut centre = [0.0; 3];
        for axis in 0..3 {
            longest_side = longest_side.max(high[axis].saturating_sub(low[axis]));
            centre[axis] = (low[axis] as f32 + high[axis] as f32) / 2.0;
        }
        Cell {
            body: Point {
                position: self.moment.map(|moment| moment / self.mass),
                mass: self.mass,
            },
            centre,
            opening_distance: (longest_side.saturating_mul(opening) / SIXTEENTHS + 1) as f32,
            low,
            high,
        }
    }
}
