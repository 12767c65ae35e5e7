//! The repulsion on sixteen points at a time. Twins: `all_pairs`, `traverse` and `common` in `shaders/points/`.
//!
//! The sixteen walk the tree together, each with a mask, so each gets exactly its own Barnes-Hut sum.

use super::tree::{BRANCHES, Leaf, Tree, on_grid};
use super::{Forces, Point};
use crate::force::law::{Law, Model, Variant};
use crate::simd::math::abs;
use crate::simd::{Block, Kernel, LANES, Lanes, Real, Simd, Splat};

/// Keeps coincident points from dividing by zero.
pub(super) const TINY: f32 = 1e-12;

/// The coefficient by which a body pushes, without the pushed node's own mass, and the pair's energy.
/// `reach` is the sum of the two radii, if nodes are discs.
#[inline(always)]
pub(super) fn push<S: Splat>(
    simd: S,
    forces: &Forces,
    s: S::V,
    mass: S::V,
    reach: Option<S::V>,
) -> (S::V, S::V) {
    let (zero, weight) = (simd.splat(0.0), mass * simd.splat(forces.scaling));
    if let Some(reach) = reach {
        let gap = s.sqrt() - reach;
        return (
            weight
                * gap.if_less(
                    zero,
                    simd.splat(100.0),
                    simd.splat(1.0) / gap.mul_add(gap, simd.splat(TINY)),
                ),
            zero,
        );
    }
    let coefficient = forces.repulsion.repulsion(simd, s, weight);
    let Some(barrier) = forces.barrier else {
        return (coefficient, zero);
    };
    let distance = simd.splat(TINY).max(s).sqrt();
    let depth = zero.max(simd.splat(barrier.distance) - distance);
    let pressure = mass * simd.splat(barrier.stiffness) * depth;
    // A point neither pushes itself nor has energy with itself.
    let energy = zero.if_less(
        s,
        weight / (s + simd.splat(forces.repulsion.softening)) + pressure * depth,
        zero,
    );
    (coefficient + (pressure + pressure) / distance, energy)
}

/// Computes the push on each point of some leaves, and its energy.
pub(super) struct Repel<'a> {
    pub tree: &'a Tree,
    pub forces: &'a Forces,
    pub discs: bool,
    pub leaves: &'a [Leaf],
    pub pushes: &'a mut [[Block; 4]],
}

impl Kernel for Repel<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        // The usual cases get a loop of their own, with the law as a constant.
        let (&forces, discs, law) = (self.forces, self.discs, self.forces.repulsion);
        let plain = |model| Forces {
            repulsion: Law {
                model,
                variant: Variant::Plain,
                ..law
            },
            barrier: None,
            ..forces
        };
        match (forces.dim, law.model, discs || forces.barrier.is_some()) {
            (2, Model::Fa, false) => self.each_leaf::<S, 2>(simd, &plain(Model::Fa), false),
            (2, Model::T, false) => self.each_leaf::<S, 2>(simd, &plain(Model::T), false),
            (2, ..) => self.each_leaf::<S, 2>(simd, &forces, discs),
            _ => self.each_leaf::<S, 3>(simd, &forces, discs),
        }
    }
}

impl Repel<'_> {
    #[inline(always)]
    fn each_leaf<S: Simd, const DIM: usize>(self, simd: S, forces: &Forces, discs: bool) {
        let (zero, one) = (simd.splat(0.0), simd.splat(1.0));
        let mut stack = [(0, 0, one); 16 * BRANCHES];
        for (leaf, pushes) in self.leaves.iter().zip(self.pushes) {
            let radius = if discs {
                Some(simd.load(&leaf.radius))
            } else {
                None
            };
            let mut sum = Sum::<S, DIM> {
                simd,
                forces,
                position: [zero; DIM],
                radius,
                push: [zero; DIM],
                energy: zero,
            };
            let mut grid = [zero; DIM];
            for (axis, lanes) in leaf.position[..DIM].iter().enumerate() {
                let mut whole = *lanes;
                for coordinate in &mut whole {
                    *coordinate = on_grid(*coordinate, self.tree.scale);
                }
                (sum.position[axis], grid[axis]) = (simd.load(lanes), simd.load(&whole));
            }
            match self.tree.levels.len() {
                0 => {
                    for other in &self.tree.leaves {
                        sum.add_leaf(other, one);
                    }
                }
                levels => {
                    stack[0] = (levels - 1, 0, one);
                    sum.traverse(self.tree, grid, &mut stack);
                }
            }
            *pushes = [
                [0.0; LANES],
                [0.0; LANES],
                [0.0; LANES],
                sum.energy.to_block(),
            ];
            for (pushes, push) in pushes.iter_mut().zip(sum.push) {
                *pushes = (push * simd.load(&leaf.mass)).to_block();
            }
        }
    }
}

struct Sum<'a, S: Simd, const DIM: usize> {
    simd: S,
    forces: &'a Forces,
    position: [S::V; DIM],
    radius: Option<S::V>,
    push: [S::V; DIM],
    energy: S::V,
}

impl<S: Simd, const DIM: usize> Sum<'_, S, DIM> {
    /// `mask` is 1 in the lanes that take this body, and 0 in the others.
    #[inline(always)]
    fn add(&mut self, body: Point, mask: S::V, reach: Option<S::V>) {
        let (simd, mut away) = (self.simd, self.position);
        let mut s = simd.splat(0.0);
        for (away, &coordinate) in away.iter_mut().zip(&body) {
            *away = *away - simd.splat(coordinate);
            s = away.mul_add(*away, s);
        }
        let (coefficient, energy) = push(simd, self.forces, s, mask * simd.splat(body[3]), reach);
        for (push, away) in self.push.iter_mut().zip(away) {
            *push = coefficient.mul_add(away, *push);
        }
        if self.forces.barrier.is_some() {
            self.energy = self.energy + energy;
        }
    }

    #[inline(always)]
    fn add_leaf(
        &mut self,
        Leaf {
            position: [x, y, z],
            mass,
            radius,
        }: &Leaf,
        mask: S::V,
    ) {
        for lane in 0..LANES {
            // A closure would lose the target features.
            let reach = if let Some(own) = self.radius {
                Some(own + self.simd.splat(radius[lane]))
            } else {
                None
            };
            self.add([x[lane], y[lane], z[lane], mass[lane]], mask, reach);
        }
    }

    /// The stack holds a level, a cell on it, and the lanes that open that cell.
    #[inline(always)]
    fn traverse(&mut self, tree: &Tree, grid: [S::V; DIM], stack: &mut [(usize, usize, S::V)]) {
        let (simd, mut depth) = (self.simd, 1);
        while depth > 0 {
            depth -= 1;
            let (level, index, mask) = stack[depth];
            let Some(below) = level.checked_sub(1) else {
                self.add_leaf(&tree.leaves[index], mask);
                continue;
            };
            for (child, cell) in tree.levels[below]
                .iter()
                .enumerate()
                .skip(index * BRANCHES)
                .take(BRANCHES)
            {
                let mut distance = simd.splat(0.0);
                for (&own, &centre) in grid.iter().zip(&cell.gate) {
                    distance = distance.max(abs(simd, own - simd.splat(centre)));
                }
                let far = simd
                    .splat(cell.gate[3])
                    .if_less(distance, mask, simd.splat(0.0));
                self.add(cell.body, far, None);
                // Pushing first and counting after leaves no branch to mispredict.
                stack[depth] = (below, child, mask - far);
                depth += usize::from(far.any_less(mask));
            }
        }
    }
}
