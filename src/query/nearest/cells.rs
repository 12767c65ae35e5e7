//! The approximate search: points are sorted into *cells* by k-means, and a query scans only the
//! few cells whose centres are nearest (an inverted file; Jégou, Douze and Schmid 2011).

use std::ops::Range;

use hashbrown::HashMap;

use super::scan::{Hit, Query, Targets};
use crate::base::observer::Portion;
use crate::base::random::Key;
use crate::base::{Observer, Result};
use crate::graph::picked;
use crate::query::pairs::in_pieces;
use crate::simd::{Isa, LANES};
use crate::vectors::panels::{NO_NODE, Panels};
use crate::vectors::{Metric, Points};

/// There are this many cells times the root of the number of points.
const CELLS_PER_ROOT: f64 = 3.0;
/// The centres are found on a sample of so many points for each cell, in so many rounds.
const SAMPLE_PER_CELL: usize = 32;
const ROUNDS: usize = 4;
const QUERIES_PER_PIECE: usize = 192;

pub(super) struct Cells<'a> {
    points: &'a Points,
    centres: Targets,
    /// All points that can be found, cell by cell.
    targets: Targets,
    panels_of_cell: Vec<Range<usize>>,
    cell_of_node: Vec<u32>,
    isa: Isa,
}

impl<'a> Cells<'a> {
    pub fn new(
        points: &'a Points,
        metric: Metric,
        top: usize,
        isa: Isa,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let findable = findable(points, top);
        let count = (CELLS_PER_ROOT * (findable.len() as f64).sqrt()) as usize;
        let sample = sample(findable.len(), count * SAMPLE_PER_CELL, Key(0));
        let sample = picked(&findable, &sample);
        let first_centres: Vec<usize> = sample
            .iter()
            .take(count)
            .map(|&node| node as usize)
            .collect();
        let mut centres = points.select(&first_centres);
        for _ in 0..ROUNDS {
            let cells = assign(
                points,
                &sample,
                &Targets::of_all(&centres, metric),
                isa,
                &mut Portion::new(observer, 0.0..0.0),
            )?;
            let sampled_points = sample.iter().map(|&node| points.row(node as usize));
            centres.move_to_means(sampled_points.zip(cells.iter().map(|&cell| cell as usize)));
            if metric == Metric::Cosine {
                centres.normalise();
            }
        }

        let mut members = vec![Vec::new(); centres.len()];
        let centres = Targets::of_all(&centres, metric);
        let all_nodes: Vec<u32> = (0..points.len() as u32).collect();
        let cell_of_node = assign(points, &all_nodes, &centres, isa, observer)?;
        for node in findable {
            members[cell_of_node[node as usize] as usize].push(node);
        }
        let mut nodes = Vec::new();
        let mut panels_of_cell = Vec::new();
        for members in members {
            let first_panel = nodes.len() / LANES;
            nodes.extend(members);
            nodes.resize(nodes.len().next_multiple_of(LANES), NO_NODE);
            panels_of_cell.push(first_panel..nodes.len() / LANES);
        }
        Ok(Self {
            points,
            centres,
            targets: Targets {
                panels: Panels::new(points, nodes),
                metric,
            },
            panels_of_cell,
            cell_of_node,
            isa,
        })
    }

    pub fn count(&self) -> usize {
        self.panels_of_cell.len()
    }

    /// All nodes, cell by cell. Consecutive ones then scan much the same cells.
    pub fn nodes(&self) -> Vec<u32> {
        let mut nodes: Vec<u32> = (0..self.points.len() as u32).collect();
        nodes.sort_by_key(|&node| self.cell_of_node[node as usize]);
        nodes
    }

    pub fn search_exactly(&self, nodes: &[u32], top: usize) -> Vec<Hit> {
        self.targets
            .best_for(&Query::of_nodes(self.points, nodes), top, self.isa)
    }

    /// The best of the points in each node's `probes` nearest cells.
    pub fn search(&self, nodes: &[u32], top: usize, probes: usize) -> Vec<Hit> {
        let queries = Query::of_nodes(self.points, nodes);
        let nearest_cells = nearest_centres(self.points, nodes, &self.centres, probes, self.isa);
        let mut visitors = vec![Vec::new(); self.count()];
        for (query, cells) in queries.iter().zip(nearest_cells.chunks(probes)) {
            for cell in cells {
                visitors[cell.node as usize].push(*query);
            }
        }
        // The busiest cells are the queries' own. Their good hits spare the others most entries.
        let mut order: Vec<usize> = (0..self.count()).collect();
        order.sort_by_key(|&cell| std::cmp::Reverse(visitors[cell].len()));
        let mut best = vec![Hit::NONE; nodes.len() * top];
        for cell in order {
            for queries in visitors[cell].chunks(QUERIES_PER_PIECE) {
                let panels = self.panels_of_cell[cell].clone();
                self.targets.scan(panels, queries, &mut best, top, self.isa);
            }
        }
        best
    }

    /// For each of these nodes' true hits, how many cells a search must scan to find one as good.
    pub fn probes_needed(&self, nodes: &[u32], top: usize) -> Vec<usize> {
        let truth = self.search_exactly(nodes, top);
        let ranked = nearest_centres(self.points, nodes, &self.centres, self.count(), self.isa);
        let mut needed = Vec::new();
        for (hits, cells) in truth.chunks(top).zip(ranked.chunks(self.count())) {
            for hit in hits {
                let cell = self.cell_of_node[hit.node as usize];
                needed.push(1 + cells.iter().take_while(|other| other.node != cell).count());
            }
        }
        needed
    }
}

/// The nodes that can be among the `top` nearest of any. Ties go to the smaller node, so of many copies
/// of one point only the first few can. All would lie in one cell, and each be compared with each.
fn findable(points: &Points, top: usize) -> Vec<u32> {
    let mut copies: HashMap<&[u32], usize> = HashMap::with_capacity(points.len());
    let is_early_copy = |&node: &u32| {
        let bits = bytemuck::cast_slice(points.row(node as usize));
        let seen = copies.entry(bits).or_default();
        *seen += 1;
        *seen <= top + 1
    };
    (0..points.len() as u32).filter(is_early_copy).collect()
}

/// Up to `size` different nodes, in a random order.
pub(super) fn sample(nodes: usize, size: usize, key: Key) -> Vec<u32> {
    let mut all: Vec<u32> = (0..nodes as u32).collect();
    let size = size.min(nodes);
    for place in 0..size {
        let other = place + key.at(place as u32).below((nodes - place) as u32) as usize;
        all.swap(place, other);
    }
    all.truncate(size);
    all
}

fn nearest_centres(
    points: &Points,
    nodes: &[u32],
    centres: &Targets,
    top: usize,
    isa: Isa,
) -> Vec<Hit> {
    let mut queries = Query::of_nodes(points, nodes);
    for query in &mut queries {
        query.own_node = NO_NODE;
    }
    let pieces = queries.chunks(QUERIES_PER_PIECE);
    let mut best = vec![Hit::NONE; nodes.len() * top];
    for piece in pieces {
        centres.scan(0..centres.panels.nodes.len(), piece, &mut best, top, isa);
    }
    best
}

/// The cell of each of some nodes.
fn assign(
    points: &Points,
    nodes: &[u32],
    centres: &Targets,
    isa: Isa,
    observer: &mut dyn Observer,
) -> Result<Vec<u32>> {
    let nearest = |nodes: &[u32]| nearest_centres(points, nodes, centres, 1, isa);
    let pieces = in_pieces(nodes, QUERIES_PER_PIECE, observer, nearest)?;
    Ok(pieces.iter().flatten().map(|hit| hit.node).collect())
}
