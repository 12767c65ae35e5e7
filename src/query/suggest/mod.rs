//! The likeliest missing edges of a node.
//!
//! Short `paths` give the `candidates`. A `ranker` orders them by `signals`: those paths, the nodes' degrees
//! and their vectors. It learns in `practice` on the same graph, with some edges hidden.

mod candidates;
mod paths;
mod ranker;
mod routes;
mod self_test;
mod signals;
mod slots;

use super::pairs::{Pairs, checked_top, in_pieces};
use crate::base::error::{bad_input, require};
use crate::base::names::{counted, quoted};
use crate::base::observer::{NoRepeats, Portion};
use crate::base::option::DIRECTED;
use crate::base::random::{Key, Purpose};
use crate::base::{Observer, Result};
use crate::device::{Compute, Placement};
use crate::embed::{EmbedOptions, embed};
use crate::graph::Graph;
use crate::simd::Isa;
use candidates::{best_places, candidates};
use paths::{Paths, Search};
use ranker::Ranker;
use routes::Routes;
use signals::Evidence;

/// The length of the vectors. Only their cosines are used.
const DIM: usize = 64;
const SOURCES_PER_PIECE: usize = 128;

/// The options of [`suggest`].
#[derive(Clone, Debug, Default, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SuggestOptions {
    /// The ids of the nodes to find edges for (default: all).
    pub sources: Option<Vec<String>>,

    /// How many to find for each, up to 1000 (default: 10).
    pub top: Option<usize>,

    /// The same seed gives the same suggestions.
    pub seed: u64,

    /// Where the vectors are trained.
    pub compute: Compute,
}

/// What [`suggest`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Suggestions {
    /// Each source in turn, with the nodes that it is likeliest to be joined to. The score is the
    /// pair's share of the likelihood among that source's candidates.
    pub pairs: Pairs,
    /// Of some edges that were hidden and not learnt from, the share that came among their source's
    /// first ten. A graph that is too small to learn from has none.
    pub hits_at_10: Option<f64>,
    /// The same for counting paths alone.
    pub path_hits_at_10: Option<f64>,
}

/// Finds the likeliest missing edges. It offers no edge that exists, none between components, and on a
/// bipartite graph only those to the other side.
///
/// ```
/// let mut builder = forcevec::GraphBuilder::new();
/// for (a, b) in [("a", "b"), ("a", "c"), ("b", "c"), ("b", "d"), ("c", "d"), ("d", "e")] {
///     builder.add_edge(a, b);
/// }
/// let graph = builder.build(&mut ())?;
/// let pairs = forcevec::suggest(&graph, &Default::default(), &mut ())?.pairs;
/// assert_eq!(Some(pairs.sources[0] as usize), graph.node("a"));
/// assert_eq!(Some(pairs.targets[0] as usize), graph.node("d"));
/// # Ok::<(), forcevec::Error>(())
/// ```
pub fn suggest(
    graph: &Graph,
    options: &SuggestOptions,
    observer: &mut dyn Observer,
) -> Result<Suggestions> {
    require!(
        !graph.directed,
        "suggestions are undirected pairs, so {DIRECTED} does not apply"
    );
    let top = checked_top(options.top)?;
    let sources = source_nodes(graph, options)?;
    let observer = &mut NoRepeats::new(observer);
    let sides = graph.sides();
    let job = Suggester {
        graph,
        sides: sides.as_deref(),
        seed: options.seed,
        compute: &options.compute,
        isa: Placement::new(&options.compute)?.isa,
    };
    if sides.is_some() {
        observer.note("the graph is bipartite, so each node is offered only the other side");
    }

    let Some(fitted) = job.fit_ranker(&mut Portion::new(observer, 0.0..0.35))? else {
        observer.note("the graph has too few edges in cycles to learn from, so paths are counted");
        return Ok(Suggestions {
            pairs: job.rank(&sources, top, None, observer)?,
            hits_at_10: None,
            path_hits_at_10: None,
        });
    };
    observer.note(&format!(
        "hits@10 is {:.3} in {} with hidden edges, where counting paths reaches {:.3}",
        fitted.hits,
        counted(fitted.tested, "trial"),
        fitted.path_hits
    ));
    let evidence = job.evidence(graph, &mut Portion::new(observer, 0.35..0.45))?;
    let learnt = Some((&fitted.ranker, &evidence));
    Ok(Suggestions {
        pairs: job.rank(
            &sources,
            top,
            learnt,
            &mut Portion::new(observer, 0.45..1.0),
        )?,
        hits_at_10: Some(fitted.hits),
        path_hits_at_10: Some(fitted.path_hits),
    })
}

fn source_nodes(graph: &Graph, options: &SuggestOptions) -> Result<Vec<u32>> {
    let Some(ids) = &options.sources else {
        return Ok((0..graph.node_count() as u32).collect());
    };
    let node = |id: &String| match graph.node(id) {
        Some(node) => Ok(node as u32),
        None => bad_input!(
            "the graph has no node {}; its ids look like {}",
            quoted(id),
            quoted(graph.ids.get(0))
        ),
    };
    ids.iter().map(node).collect()
}

struct Suggester<'a> {
    graph: &'a Graph,
    /// For two kinds of node, the kind of each row.
    sides: Option<&'a [bool]>,
    seed: u64,
    compute: &'a Compute,
    isa: Isa,
}

impl Suggester<'_> {
    fn key(&self) -> Key {
        Key::new(self.seed, Purpose::BatchOrder)
    }

    fn evidence(&self, graph: &Graph, observer: &mut dyn Observer) -> Result<Evidence> {
        let options = EmbedOptions {
            dim: Some(DIM),
            seed: self.seed,
            compute: self.compute.clone(),
            ..EmbedOptions::default()
        };
        Ok(Evidence::new(
            graph,
            &embed(graph, &options, observer)?.embedding,
        ))
    }

    /// By the count of paths, unless something has been learnt.
    fn rank(
        &self,
        sources: &[u32],
        top: usize,
        learnt: Option<(&Ranker, &Evidence)>,
        observer: &mut dyn Observer,
    ) -> Result<Pairs> {
        let graph = self.graph;
        let routes = Routes::new(&graph.csr);
        let best_for = |search: &mut Search, row: u32| -> Vec<(u32, f32)> {
            let found = candidates(search, row, self.sides, top);
            let shares = match learnt {
                Some((ranker, evidence)) => {
                    ranker.shares(evidence.signals(row, &found, self.isa), found.len())
                }
                None => shares_of_paths(&found),
            };
            let scored =
                |place: usize| (graph.node_of_row[found[place].row as usize], shares[place]);
            best_places(shares.iter().copied().enumerate(), top)
                .into_iter()
                .map(scored)
                .collect()
        };
        // In the order of the rows, one search finds in the cache what the last has read.
        let mut rows: Vec<u32> = sources
            .iter()
            .map(|&node| graph.row_of_node[node as usize])
            .collect();
        rows.sort_unstable();
        let piece = |rows: &[u32]| -> Vec<_> {
            let mut search = Search::new(&routes);
            rows.iter().map(|&row| best_for(&mut search, row)).collect()
        };
        let lists: Vec<_> = in_pieces(&rows, SOURCES_PER_PIECE, observer, piece)?
            .into_iter()
            .flatten()
            .collect();

        let mut pairs = Pairs::default();
        let mut without_any = 0;
        for &source in sources {
            let list =
                &lists[rows.partition_point(|&row| row < graph.row_of_node[source as usize])];
            without_any += usize::from(list.is_empty());
            for &(target, score) in list {
                pairs.push(source, target, score);
            }
        }
        if without_any > 0 {
            observer.note(&format!(
                "there is no suggestion for {}, with no path to any node that could be offered",
                counted(without_any, "node")
            ));
        }
        Ok(pairs)
    }
}

fn shares_of_paths(candidates: &[Paths]) -> Vec<f32> {
    let total = candidates
        .iter()
        .map(Paths::count)
        .sum::<f32>()
        .max(f32::MIN_POSITIVE);
    candidates
        .iter()
        .map(|paths| paths.count() / total)
        .collect()
}
