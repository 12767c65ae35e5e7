//! Brings an embedding down to two dimensions, for a picture.

use super::{LayoutOptions, layout};
use crate::base::names::named_enum;
use crate::base::observer::Portion;
use crate::base::{Observer, Result};
use crate::device::Compute;
use crate::graph::{GraphBuilder, Keep};
use crate::query::roughly_nearest;
use crate::simd::Isa;
use crate::vectors::{Embedding, Points};

const NEIGHBORS: usize = 10;
/// A map is about neighbourhoods. Paths through the graph of nearest neighbours say little.
const BALANCE: f32 = 0.7;
/// Among this many nodes, what further iterations would mend is smaller than a pixel.
const MANY_NODES: usize = 200_000;
const ITERATIONS_OF_MANY: u32 = 25;

named_enum! {
    /// How an embedding is brought down to two dimensions.
    #[derive(Default)]
    pub enum Reduction {
        /// Like t-SNE: a layout of the nearest-neighbour graph
        #[default]
        Map = "map",
        /// The first two principal components
        Pca = "pca",
    }
}

pub(crate) fn reduce(
    embedding: &Embedding,
    reduction: Reduction,
    compute: &Compute,
    observer: &mut dyn Observer,
) -> Result<Embedding> {
    match reduction {
        Reduction::Pca => {
            let components = Points::standardised(embedding).principal_components(2);
            Embedding::from_values(embedding.ids.clone(), &components.values)
        }
        Reduction::Map => map(embedding, compute, observer),
    }
}

/// Lays out the graph that joins each node to those nearest to it.
fn map(embedding: &Embedding, compute: &Compute, observer: &mut dyn Observer) -> Result<Embedding> {
    let isa = Isa::new(compute.simd)?;
    let pairs = roughly_nearest(
        embedding,
        NEIGHBORS,
        isa,
        &mut Portion::new(observer, 0.0..0.3),
    )?;
    let ids: Vec<&str> = embedding.ids().collect();
    let mut builder = GraphBuilder::new().keep(Keep::Structure);
    builder.add_indexed_edges(&ids, &pairs.sources, &pairs.targets, None, &[])?;
    let options = LayoutOptions {
        balance: Some(BALANCE),
        iterations: (ids.len() > MANY_NODES).then_some(ITERATIONS_OF_MANY),
        compute: compute.clone(),
        ..LayoutOptions::default()
    };
    let graph = builder.build(&mut ())?;
    Ok(layout(&graph, &options, &mut Portion::new(observer, 0.3..1.0))?.embedding)
}
