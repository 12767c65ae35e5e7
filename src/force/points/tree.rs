//! The Barnes-Hut tree. Twins: `extent`, `keys`, `merge`, `leaves` and `cells` in `shaders/points/`.
//!
//! Points are sorted along a Hilbert curve. Every 16 in turn make a leaf, which is one vector, and
//! every 4 cells of a level make one of the next. So the tree has no pointers, is always balanced,
//! and is built by a sort and some reductions, on either backend.
//!
//! Whether a point may take a cell as one body is decided on a grid of whole numbers. Every device
//! therefore decides alike, and differs from the others by rounding alone.

use rayon::prelude::*;

use super::{Bodies, Point};
use crate::simd::{Block, LANES, Level};

pub(super) const BRANCHES: usize = 4;
pub(super) const GRID_BITS: u32 = 20;
/// Work for one task, in leaves.
pub(super) const LEAVES_PER_TASK: usize = 16;

/// Sixteen points, lane by lane. The last leaf is filled up with massless copies.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Leaf {
    pub position: [Block; 3],
    pub mass: Block,
    pub radius: Block,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Cell {
    /// The centre of mass, and the mass.
    pub body: Point,
    /// The centre of its box on the grid, and how far from there a point must open it.
    pub gate: Point,
    low: [u32; 3],
    high: [u32; 3],
}

#[derive(Default)]
pub(super) struct Tree {
    /// The curve's position above, and the row in the low 32 bits.
    order: Vec<u128>,
    pub leaves: Vec<Leaf>,
    /// The leaves' cells first, the root last. Empty if every pair is summed.
    pub levels: Vec<Vec<Cell>>,
    /// From coordinates to the grid: a power of two, so that the product is exact.
    pub scale: f32,
}

/// The number of cells on each level.
pub(super) fn level_sizes(points: usize) -> impl Iterator<Item = usize> {
    std::iter::successors(Some(points.div_ceil(LANES)), |&size| {
        (size > 1).then(|| size.div_ceil(BRANCHES))
    })
}

/// Sixteenths of a cell's longest side within which it is opened. Gephi opens within 2 r / θ of the
/// centre, with r the cell's radius; a cube of 1.25 sides / θ has about the same volume.
pub(super) fn opening(theta: f32) -> u32 {
    ((20.0 / theta).round() as u32).clamp(8, 2047)
}

#[inline(always)]
pub(super) fn on_grid(coordinate: f32, scale: f32) -> f32 {
    (coordinate * scale).floor() + (1 << (GRID_BITS - 1)) as f32
}

impl Tree {
    pub fn row(&self, place: usize) -> usize {
        self.order[place] as u32 as usize
    }

    pub fn build(
        &mut self,
        points: &[Point],
        bodies: &Bodies,
        dim: usize,
        theta: f32,
        level: Level,
    ) {
        if self.order.len() != points.len() || theta == 0.0 {
            self.order = (0..points.len() as u128).collect();
        }
        if theta > 0.0 {
            let extent = points.iter().fold(1e-6f32.to_bits(), |most, point| {
                point[..3]
                    .iter()
                    .fold(most, |most, x| most.max(x.abs().to_bits()))
            });
            self.scale = f32::from_bits((2 * 127 + GRID_BITS - 2 - (extent >> 23)) << 23);
            let scale = self.scale;
            self.order
                .par_chunks_mut(LANES)
                .with_min_len(4 * LEAVES_PER_TASK)
                .for_each(|entries| {
                    level.compile(
                        #[inline(always)]
                        || {
                            if dim == 2 {
                                place_on_curve::<2>(entries, points, scale)
                            } else {
                                place_on_curve::<3>(entries, points, scale)
                            }
                        },
                    );
                });
            self.order.par_sort_unstable();
        }
        let leaf = |entries: &[u128]| {
            let mut leaf = Leaf::default();
            for lane in 0..LANES {
                let row = entries[lane.min(entries.len() - 1)] as u32 as usize;
                (0..3).for_each(|axis| leaf.position[axis][lane] = points[row][axis]);
                (leaf.mass[lane], leaf.radius[lane]) = (
                    if lane < entries.len() {
                        points[row][3]
                    } else {
                        0.0
                    },
                    bodies.radius(row),
                );
            }
            leaf
        };
        self.order
            .par_chunks(LANES)
            .with_min_len(4 * LEAVES_PER_TASK)
            .map(leaf)
            .collect_into_vec(&mut self.leaves);
        self.levels.clear();
        if theta > 0.0 {
            let (opening, leaves) = (
                opening(theta),
                self.leaves.par_iter().with_min_len(4 * LEAVES_PER_TASK),
            );
            self.levels.push(
                leaves
                    .map(|leaf| Cell::of_leaf(leaf, self.scale, opening))
                    .collect(),
            );
            while let Some(below) = self.levels.last().filter(|cells| cells.len() > 1) {
                self.levels.push(
                    below
                        .chunks(BRANCHES)
                        .map(|children| Cell::joining(children, opening))
                        .collect(),
                );
            }
        }
    }
}

impl Cell {
    fn of_leaf(leaf: &Leaf, scale: f32, opening: u32) -> Self {
        let bound = |pick: fn(f32, f32) -> f32| {
            leaf.position
                .map(|lanes| on_grid(lanes.into_iter().fold(lanes[0], pick), scale) as u32)
        };
        let moment = leaf
            .position
            .map(|lanes| lanes.iter().zip(leaf.mass).map(|(x, mass)| x * mass).sum());
        Self::new(
            moment,
            leaf.mass.iter().sum(),
            bound(|a, b| if b < a { b } else { a }),
            bound(|a, b| if b > a { b } else { a }),
            opening,
        )
    }

    fn joining(children: &[Self], opening: u32) -> Self {
        let (mut moment, mut mass, mut low, mut high) = ([0.0; 3], 0.0, [u32::MAX; 3], [0; 3]);
        for child in children {
            (moment, mass) = (
                super::plus(&moment, child.body[3], &child.body),
                mass + child.body[3],
            );
            (0..3).for_each(|axis| {
                (low[axis], high[axis]) = (
                    low[axis].min(child.low[axis]),
                    high[axis].max(child.high[axis]),
                )
            });
        }
        Self::new(moment, mass, low, high, opening)
    }

    fn new([x, y, z]: [f32; 3], mass: f32, low: [u32; 3], high: [u32; 3], opening: u32) -> Self {
        let side = (0..3)
            .map(|axis| high[axis].saturating_sub(low[axis]))
            .max()
            .unwrap_or(0);
        let [a, b, c] = [0, 1, 2].map(|axis| (low[axis] as f32 + high[axis] as f32) / 2.0);
        Self {
            body: [x / mass, y / mass, z / mass, mass],
            gate: [a, b, c, (side.saturating_mul(opening) / 16 + 1) as f32],
            low,
            high,
        }
    }
}

/// Skilling's transform ("Programming the Hilbert curve", 2004), on sixteen points at a time.
#[inline(always)]
fn place_on_curve<const DIM: usize>(entries: &mut [u128], points: &[Point], scale: f32) {
    let mut axes = [[0u32; LANES]; DIM];
    for (lane, &entry) in entries.iter().enumerate() {
        for (axis, lanes) in axes.iter_mut().enumerate() {
            lanes[lane] = on_grid(points[entry as u32 as usize][axis], scale) as u32;
        }
    }
    let (mut first, mut halves, mut parity) = (axes[0], [[0u32; LANES]; 2], [0u32; LANES]);
    for bit in (0..GRID_BITS).rev() {
        let (lower, word) = ((1 << bit) - 1, &mut halves[(2 * bit / GRID_BITS) as usize]);
        for (axis, lanes) in axes.iter_mut().enumerate() {
            for lane in 0..LANES {
                let own = if axis == 0 { first[lane] } else { lanes[lane] };
                let is_set = own >> bit & 1;
                // Below this bit: reflect the first axis, or exchange it with this one.
                let exchanged = (first[lane] ^ own) & lower & is_set.wrapping_sub(1);
                first[lane] ^= exchanged | lower & is_set.wrapping_neg();
                lanes[lane] = own ^ exchanged;
                // The bits are a Gray code.
                parity[lane] ^= is_set;
                word[lane] = word[lane] << 1 | parity[lane];
            }
        }
    }
    for (lane, entry) in entries.iter_mut().enumerate() {
        *entry = u128::from(halves[1][lane]) << 64
            | u128::from(halves[0][lane]) << 32
            | u128::from(*entry as u32);
    }
}
