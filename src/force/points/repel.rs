//! The repulsion on sixteen points at a time. Twins: `push`, `all_pairs` and `traverse` in `shaders/points/`.
//!
//! The sixteen walk the tree together, each with a mask, so each gets exactly its own Barnes-Hut sum.
//! A mask is 1 in the lanes that take part, and 0 in the others.
//!
//! No closure here does vector work: it would be compiled without the vector instructions.

use super::grid::on_grid;
use super::tree::{BRANCHES, Cell, Leaf, MAX_LEVELS, Tree};
use super::{Point, PointForces, Shape, TINY, Total};
use crate::force::law::{Law, Model, Variant};
use crate::simd::math::abs;
use crate::simd::{Block, Kernel, LANES, Lanes, Real, Simd};

/// Gephi's coefficient of repulsion between discs that overlap.
pub(super) const OVERLAP_PUSH: f32 = 100.0;

/// What acts on the points of one leaf, lane by lane.
#[derive(Clone, Copy, Default)]
pub(super) struct LeafTotals {
    force: [Block; 3],
    energy: Block,
}

impl LeafTotals {
    #[inline(always)]
    pub fn lane(&self, lane: usize) -> Total {
        let [x, y, z] = &self.force;
        Total {
            force: [x[lane], y[lane], z[lane]],
            energy: self.energy[lane],
        }
    }
}

/// Computes the repulsion on each point of some leaves, and its energy.
pub(super) struct Repel<'a> {
    pub tree: &'a Tree,
    pub forces: &'a PointForces,
    pub shape: Shape,
    pub leaves: &'a [Leaf],
    pub totals: &'a mut [LeafTotals],
}

impl Kernel for Repel<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let forces = *self.forces;
        let shape = self.shape;
        // The usual cases get a loop of their own, in which the law is a constant.
        match (forces.dim, forces.repulsion.model, shape, forces.barrier) {
            (2, Model::Fa, Shape::Points, None) => {
                self.each_leaf::<S, 2>(simd, &with_plain_law(forces, Model::Fa), Shape::Points)
            }
            (2, Model::T, Shape::Points, None) => {
                self.each_leaf::<S, 2>(simd, &with_plain_law(forces, Model::T), Shape::Points)
            }
            (2, ..) => self.each_leaf::<S, 2>(simd, &forces, shape),
            _ => self.each_leaf::<S, 3>(simd, &forces, shape),
        }
    }
}

/// The same forces, with what the loops branch on spelled out for the compiler.
#[inline(always)]
fn with_plain_law(forces: PointForces, model: Model) -> PointForces {
    PointForces {
        repulsion: Law {
            model,
            variant: Variant::Plain,
            ..forces.repulsion
        },
        barrier: None,
        ..forces
    }
}

impl Repel<'_> {
    #[inline(always)]
    fn each_leaf<S: Simd, const DIM: usize>(self, simd: S, forces: &PointForces, shape: Shape) {
        let all_lanes = simd.splat(1.0);
        let root = Visit {
            level: self.tree.levels.len().saturating_sub(1),
            index: 0,
            mask: all_lanes,
        };
        let mut stack = [root; MAX_LEVELS * BRANCHES];
        for (leaf, totals) in self.leaves.iter().zip(self.totals) {
            let mut sum = Sum::<S, DIM>::new(simd, forces, leaf, shape);
            if self.tree.levels.is_empty() {
                for other in &self.tree.leaves {
                    sum.add_leaf(other, all_lanes);
                }
            } else {
                let grid_position = grid_position(simd, leaf, self.tree.grid_scale);
                stack[0] = root;
                sum.traverse(self.tree, grid_position, &mut stack);
            }
            *totals = sum.totals(leaf);
        }
    }
}

#[inline(always)]
fn grid_position<S: Simd, const DIM: usize>(simd: S, leaf: &Leaf, grid_scale: f32) -> [S::V; DIM] {
    let mut position = [simd.splat(0.0); DIM];
    for (vector, mut lanes) in position.iter_mut().zip(leaf.position) {
        for coordinate in &mut lanes {
            *coordinate = on_grid(*coordinate, grid_scale);
        }
        *vector = simd.load(&lanes);
    }
    position
}

/// A cell that some lanes have yet to open.
#[derive(Clone, Copy)]
struct Visit<V> {
    level: usize,
    /// Its place on that level.
    index: usize,
    mask: V,
}

/// What one body does to sixteen points of unit mass.
struct Push<V> {
    /// The factor from the vector between them to the force.
    coefficient: V,
    energy: V,
}

/// The running sum of the pushes on one leaf's points, before their own masses are applied.
struct Sum<'a, S: Simd, const DIM: usize> {
    simd: S,
    forces: &'a PointForces,
    position: [S::V; DIM],
    /// Set if nodes are discs.
    radius: Option<S::V>,
    force: [S::V; DIM],
    energy: S::V,
}

impl<'a, S: Simd, const DIM: usize> Sum<'a, S, DIM> {
    #[inline(always)]
    fn new(simd: S, forces: &'a PointForces, leaf: &Leaf, shape: Shape) -> Self {
        let zero = simd.splat(0.0);
        let mut position = [zero; DIM];
        for (vector, lanes) in position.iter_mut().zip(&leaf.position) {
            *vector = simd.load(lanes);
        }
        let radius = match shape {
            Shape::Discs => Some(simd.load(&leaf.radius)),
            Shape::Points => None,
        };
        Self {
            simd,
            forces,
            position,
            radius,
            force: [zero; DIM],
            energy: zero,
        }
    }

    #[inline(always)]
    fn totals(&self, leaf: &Leaf) -> LeafTotals {
        let mass = self.simd.load(&leaf.mass);
        let mut force = [[0.0; LANES]; 3];
        for (lanes, per_mass) in force.iter_mut().zip(self.force) {
            *lanes = (per_mass * mass).to_block();
        }
        LeafTotals {
            force,
            energy: self.energy.to_block(),
        }
    }

    /// Adds all that lies under the one cell that the stack starts with.
    #[inline(always)]
    fn traverse(&mut self, tree: &Tree, grid_position: [S::V; DIM], stack: &mut [Visit<S::V>]) {
        let mut depth = 1;
        while depth > 0 {
            depth -= 1;
            let Visit { level, index, mask } = stack[depth];
            let Some(below) = level.checked_sub(1) else {
                self.add_leaf(&tree.leaves[index], mask);
                continue;
            };
            let first_child = index * BRANCHES;
            let cells_below = &tree.levels[below][first_child..];
            for (child, cell) in
                (first_child..).zip(&cells_below[..cells_below.len().min(BRANCHES)])
            {
                let far = self.far_lanes(grid_position, cell, mask);
                self.add(cell.body, far, None);
                // Storing first and counting after leaves no branch to mispredict.
                stack[depth] = Visit {
                    level: below,
                    index: child,
                    mask: mask - far,
                };
                depth += usize::from(far.any_less(mask));
            }
        }
    }

    /// The lanes of `mask` that are far enough from a cell to take it as one body.
    #[inline(always)]
    fn far_lanes(&self, grid_position: [S::V; DIM], cell: &Cell, mask: S::V) -> S::V {
        let simd = self.simd;
        let mut offsets = grid_position;
        for (offset, &centre) in offsets.iter_mut().zip(&cell.centre) {
            *offset = abs(simd, *offset - simd.splat(centre));
        }
        let mut distance = offsets[0];
        for &offset in &offsets[1..] {
            distance = distance.max(offset);
        }
        let opening_distance = simd.splat(cell.opening_distance);
        opening_distance.if_less(distance, mask, simd.splat(0.0))
    }

    #[inline(always)]
    fn add_leaf(&mut self, leaf: &Leaf, mask: S::V) {
        let [x, y, z] = &leaf.position;
        for lane in 0..LANES {
            let body = Point {
                position: [x[lane], y[lane], z[lane]],
                mass: leaf.mass[lane],
            };
            let mut radius_sum = self.radius;
            if let Some(sum) = &mut radius_sum {
                *sum = *sum + self.simd.splat(leaf.radius[lane]);
            }
            self.add(body, mask, radius_sum);
        }
    }

    /// Adds one body's push. Given the sum of the two radii, it is that between discs.
    #[inline(always)]
    fn add(&mut self, body: Point, mask: S::V, radius_sum: Option<S::V>) {
        let simd = self.simd;
        let mut away = self.position;
        let mut s = simd.splat(0.0);
        for (away, &coordinate) in away.iter_mut().zip(&body.position) {
            *away = *away - simd.splat(coordinate);
            s = away.mul_add(*away, s);
        }
        let weight = mask * simd.splat(body.mass * self.forces.scaling);
        let push = match radius_sum {
            Some(radius_sum) => self.disc_push(s.sqrt() - radius_sum, weight),
            None => self.point_push(s, weight, mask * simd.splat(body.mass)),
        };
        for (force, away) in self.force.iter_mut().zip(away) {
            *force = push.coefficient.mul_add(away, *force);
        }
        if self.forces.barrier.is_some() {
            self.energy = self.energy + push.energy;
        }
    }

    /// The push of a disc whose rim is `gap` away, which is negative if they overlap.
    #[inline(always)]
    fn disc_push(&self, gap: S::V, weight: S::V) -> Push<S::V> {
        let simd = self.simd;
        let zero = simd.splat(0.0);
        let when_apart = simd.splat(1.0) / gap.mul_add(gap, simd.splat(TINY));
        Push {
            coefficient: weight * gap.if_less(zero, simd.splat(OVERLAP_PUSH), when_apart),
            energy: zero,
        }
    }

    /// The push of a point at the squared distance `s`. Its weight is its mass times the scaling.
    #[inline(always)]
    fn point_push(&self, s: S::V, weight: S::V, mass: S::V) -> Push<S::V> {
        let simd = self.simd;
        let law = self.forces.repulsion;
        let zero = simd.splat(0.0);
        let coefficient = law.repulsion(simd, s, weight);
        let Some(barrier) = self.forces.barrier else {
            return Push {
                coefficient,
                energy: zero,
            };
        };
        let distance = simd.splat(TINY).max(s).sqrt();
        let (barrier_push, penalty) = barrier.push(simd, distance, mass);
        let energy = law.pair_energy(simd, s, weight) + penalty;
        Push {
            coefficient: coefficient + barrier_push,
            // A point has no energy with itself.
            energy: zero.if_less(s, energy, zero),
        }
    }
}
