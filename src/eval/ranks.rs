//! Where the far end of a hidden edge ranks among all nodes that are not yet neighbours.
//! That is what a recommendation needs, and far harder than to beat one random pair, as AUC asks.

use rayon::prelude::*;

use crate::graph::{Edge, Graph, picked};
use crate::simd::{Isa, LANES};
use crate::vectors::Points;
use crate::vectors::panels::{NO_NODE, Panels, Score};

/// The most hidden edges that are ranked. Hits@10 is then good to about 0.01.
const MOST_QUERIES: usize = 3000;
/// A large graph gets fewer: as many as make this many pairs, and no fewer than the next.
const MOST_PAIRS: usize = 1 << 27;
const FEWEST_QUERIES: usize = 300;

/// How high the hidden edges rank.
#[derive(Clone, Copy, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct Ranks {
    /// The share that are among their node's first ten.
    pub hits_at_10: f64,
    /// The mean of 1 / rank.
    pub mrr: f64,
}

/// Hidden edges, each asked about from one end: in a graph of users and items, the user's.
pub(super) struct Queries<'a> {
    seen: &'a Graph,
    /// Those of [`Graph::sides`].
    sides: Option<&'a [bool]>,
    /// The node that asks, and the node that it should find.
    ends: Vec<[usize; 2]>,
}

impl<'a> Queries<'a> {
    pub fn new(seen: &'a Graph, sides: Option<&'a [bool]>, hidden: &[Edge]) -> Self {
        let count = (MOST_PAIRS / seen.node_count()).clamp(FEWEST_QUERIES, MOST_QUERIES);
        let ends = |(index, edge): (usize, &Edge)| {
            let [first, second] = edge.ends;
            let first_asks = match sides {
                Some(sides) => sides[seen.row_of_node[first] as usize],
                None => index % 2 == 0,
            };
            if first_asks {
                [first, second]
            } else {
                [second, first]
            }
        };
        Self {
            seen,
            sides,
            ends: hidden.iter().take(count).enumerate().map(ends).collect(),
        }
    }

    pub fn by_vectors(&self, points: &Points, score: Score, isa: Isa) -> Ranks {
        const QUERIES_PER_TASK: usize = 48;
        let seen = self.seen;
        let nodes_of = |rows: &[u32]| picked(&seen.node_of_row, rows);
        let on_offer: Vec<u32> = (0..seen.node_count() as u32)
            .filter(|&row| self.is_on_offer(row))
            .collect();
        let offered = Panels::new(points, nodes_of(&on_offer));

        let ranks_of = |queries: &[[usize; 2]]| -> Vec<f64> {
            let sources: Vec<&[f32]> = queries
                .iter()
                .map(|&[source, _]| points.row(source))
                .collect();
            let wanted_score = |&[source, target]: &[usize; 2]| {
                let target = Panels::new(points, vec![target as u32]);
                target.scores(0, &[points.row(source)], score, isa)[0][0]
            };
            let wanted: Vec<f32> = queries.iter().map(wanted_score).collect();
            let mut standings = standings_among(&offered, &sources, &wanted, score, isa);
            for (index, &[source, _]) in queries.iter().enumerate() {
                let known = Panels::new(points, nodes_of(&self.known_to(seen.row_of_node[source])));
                let own = index..=index;
                let among_known =
                    standings_among(&known, &sources[own.clone()], &wanted[own], score, isa)[0];
                standings[index].better -= among_known.better;
                standings[index].equal -= among_known.equal;
            }
            standings.into_iter().map(Standing::rank).collect()
        };
        let tasks = self.ends.par_chunks(QUERIES_PER_TASK);
        Ranks::of(&tasks.flat_map_iter(ranks_of).collect::<Vec<_>>())
    }

    /// In a graph of two kinds, only the other kind is.
    fn is_on_offer(&self, row: u32) -> bool {
        self.sides.is_none_or(|is_source| !is_source[row as usize])
    }

    /// Those rows on offer that would be no news to a source: its neighbours, and itself.
    fn known_to(&self, source: u32) -> Vec<u32> {
        let rows = self
            .seen
            .csr
            .neighbors(source)
            .iter()
            .copied()
            .chain([source]);
        rows.filter(|&row| self.is_on_offer(row)).collect()
    }

    /// By all paths of two steps, counted twice, and of three. Each counts 1 over its inner nodes' degrees.
    /// A heavy edge counts for more.
    pub fn by_paths(&self) -> Ranks {
        let csr = &self.seen.csr;
        let weights = csr.relative_weights();
        let arcs = |row: u32| {
            let weight = |arc: usize| weights.get(arc).copied().unwrap_or(1.0);
            csr.arcs(row)
                .map(move |arc| (csr.targets[arc] as usize, weight(arc)))
        };
        // A step takes the rows that have any path, and gives the count of each path one longer.
        let step = |ends: &[(usize, f32)], counts: &mut [f32]| {
            for &(row, count) in ends {
                let share = count / csr.degree(row as u32) as f32;
                for (other, weight) in arcs(row as u32) {
                    counts[other] += weight * share;
                }
            }
        };
        let rank = |ends: &[usize; 2]| {
            let [source, target] = ends.map(|node| self.seen.row_of_node[node]);
            let mut scores = vec![0.0; csr.rows()];
            step(&Vec::from_iter(arcs(source)), &mut scores);
            let counts = scores.iter().copied().enumerate();
            let two: Vec<_> = counts.filter(|&(_, count)| count > 0.0).collect();
            for &(row, count) in &two {
                scores[row] += count;
            }
            step(&two, &mut scores);

            for known in self.known_to(source) {
                scores[known as usize] = f32::NEG_INFINITY;
            }
            for (score, &is_source) in scores.iter_mut().zip(self.sides.unwrap_or_default()) {
                if is_source {
                    *score = f32::NEG_INFINITY;
                }
            }
            let mut standing = Standing::default();
            standing.compare(scores[target as usize], &scores);
            standing.rank()
        };
        Ranks::of(&self.ends.par_iter().map(rank).collect::<Vec<_>>())
    }
}

impl Ranks {
    fn of(ranks: &[f64]) -> Self {
        let count = ranks.len() as f64;
        Self {
            hits_at_10: ranks.iter().filter(|&&rank| rank < 11.0).count() as f64 / count,
            mrr: ranks.iter().map(|rank| 1.0 / rank).sum::<f64>() / count,
        }
    }
}

/// How many nodes score above the wanted one, and how many as it does, itself included.
#[derive(Clone, Copy, Default)]
struct Standing {
    better: u32,
    equal: u32,
}

impl Standing {
    #[inline]
    fn compare(&mut self, wanted: f32, scores: &[f32]) {
        for &score in scores {
            self.better += u32::from(score > wanted);
            self.equal += u32::from(score == wanted);
        }
    }

    /// Ties share their ranks.
    fn rank(self) -> f64 {
        f64::from(self.better) + f64::from(1 + self.equal) / 2.0
    }
}

/// For each source, where the score that it wants stands among its scores with some targets.
fn standings_among(
    targets: &Panels,
    sources: &[&[f32]],
    wanted: &[f32],
    score: Score,
    isa: Isa,
) -> Vec<Standing> {
    let mut standings = vec![Standing::default(); sources.len()];
    for (index, nodes) in targets.nodes.iter().enumerate() {
        let filled = nodes
            .iter()
            .position(|&node| node == NO_NODE)
            .unwrap_or(LANES);
        let scores = targets.scores(index, sources, score, isa);
        for ((standing, &wanted), scores) in standings.iter_mut().zip(wanted).zip(&scores) {
            standing.compare(wanted, &scores[..filled]);
        }
    }
    standings
}
