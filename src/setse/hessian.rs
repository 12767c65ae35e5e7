//! The second derivatives of the energy: a Laplacian with a small matrix on each arc.

use super::network::Network;
use super::springs::{Spring, Stretch};
use super::sums::{Gathered, differences, dot, weighted_differences};
use crate::graph::Csr;

/// One spring's matrix, `isotropic` I + `along_gap` Δ Δᵀ.
#[derive(Clone, Copy, Default)]
pub(super) struct ArcHessian {
    pub isotropic: f64,
    pub along_gap: f64,
}

impl ArcHessian {
    /// In one dimension both terms are numbers, and `isotropic` holds their sum.
    #[inline(always)]
    pub fn new(spring: Spring, squared_gap: f64, dim: usize) -> Self {
        let Stretch { length, extension } = spring.stretch(squared_gap);
        let isotropic = spring.stiffness * extension / length;
        let along_gap = spring.stiffness * spring.rest_length / length.powi(3);
        if dim == 1 {
            return Self {
                isotropic: isotropic + along_gap * squared_gap,
                along_gap: 0.0,
            };
        }
        Self {
            isotropic,
            along_gap,
        }
    }
}

/// A Laplacian with a matrix on each arc, whose gaps Δ come from the elevations `z`.
pub(super) struct Hessian<'a> {
    pub network: &'a Network,
    pub z: &'a [f64],
    pub arcs: &'a [ArcHessian],
}

impl Hessian<'_> {
    /// The product with q, and as the sum its inner product with q.
    pub fn times(&self, q: &[f64]) -> Gathered {
        self.network.gather(|node, product| {
            if let [product] = product {
                *product = self.scalar_product_at(node, q);
                return *product * q[node];
            }
            self.add_product_at(node, q, product);
            dot(product, self.network.at(q, node))
        })
    }

    /// One node's part of the product with q, in one dimension.
    #[inline(always)]
    fn scalar_product_at(&self, node: usize, q: &[f64]) -> f64 {
        let targets = &self.network.targets[self.network.arcs(node)];
        let arcs = &self.arcs[self.network.arcs(node)];
        let weights = arcs.iter().map(|arc| arc.isotropic);
        weighted_differences(node, q, targets.iter().copied().zip(weights))
    }

    /// Adds one node's part of the product with q, in several dimensions.
    #[inline(always)]
    fn add_product_at(&self, node: usize, q: &[f64], product: &mut [f64]) {
        let network = self.network;
        let targets = &network.targets[network.arcs(node)];
        let arcs = &self.arcs[network.arcs(node)];
        for (&other, arc) in targets.iter().zip(arcs) {
            let other = other as usize;
            let gaps = differences(network.at(self.z, node), network.at(self.z, other));
            let changes = differences(network.at(q, node), network.at(q, other));
            let axes = gaps.zip(changes);
            let projection: f64 = axes.clone().map(|(gap, change)| gap * change).sum();
            let along_gap = arc.along_gap * projection;
            for (sum, (gap, change)) in product.iter_mut().zip(axes) {
                *sum += arc.isotropic * change + along_gap * gap;
            }
        }
    }

    /// The graph whose Laplacian is near to a multiple of the Hessian. An arc's weight is the mean of
    /// its matrix's eigenvalues, which differ by a factor of 3 at most. The weights have a mean of 1.
    pub fn as_graph(&self) -> Csr {
        let network = self.network;
        let mut stiffnesses: Vec<f64> = self.arcs.iter().map(|arc| arc.isotropic).collect();
        if network.dim > 1 {
            let squared_gaps = network.per_arc(self.z, |_, squared_gap| squared_gap);
            for (arc, squared_gap) in squared_gaps.into_iter().enumerate() {
                stiffnesses[arc] += self.arcs[arc].along_gap * squared_gap / network.dim as f64;
            }
        }
        let mean = stiffnesses.iter().sum::<f64>() / stiffnesses.len() as f64;
        let weights = stiffnesses
            .iter()
            .map(|stiffness| (stiffness / mean) as f32);
        network.weighted(weights.collect())
    }

    pub fn diagonal(&self) -> Vec<f64> {
        let network = self.network;
        let gathered = network.gather(|node, diagonal| {
            if let [diagonal] = diagonal {
                *diagonal = self.arcs[network.arcs(node)]
                    .iter()
                    .map(|arc| arc.isotropic)
                    .sum();
                return 0.0;
            }
            for arc in network.arcs(node) {
                let matrix = self.arcs[arc];
                let gaps = differences(network.at(self.z, node), network.at_target(self.z, arc));
                for (sum, gap) in diagonal.iter_mut().zip(gaps) {
                    *sum += matrix.isotropic + matrix.along_gap * gap * gap;
                }
            }
            0.0
        });
        gathered.values
    }
}
