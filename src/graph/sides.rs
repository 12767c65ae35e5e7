//! Whether a graph joins two kinds of node, such as users and items.

use super::{Components, Graph};

/// What the ids of a graph that was read as bipartite start with.
pub(crate) const SOURCE_PREFIX: &str = "source:";
pub(crate) const TARGET_PREFIX: &str = "target:";

/// Each independent cycle is even by chance half of the time, and a tree always has two sides.
const FEWEST_TELLING_CYCLES: usize = 5;
/// A log of users and items may hold a rare edge between two users.
const EDGES_FOR_EACH_STRAY: usize = 200;
const FEWEST_EDGES_BESIDE_A_STRAY: usize = 30;

impl Graph {
    /// For a graph of two kinds of node, whether each row is of the first. Its ids may say so; or its
    /// input, in which hardly an id is both a source and a target; or many cycles, none of which is odd.
    pub(crate) fn sides(&self) -> Option<Vec<bool>> {
        let has_many_cycles = || {
            let trees = Components::new(&self.csr).sizes.len();
            self.edge_count() + trees - self.node_count() >= FEWEST_TELLING_CYCLES
        };
        let Some(coloring) = self.csr.two_coloring() else {
            let most_strays = self.given.ends.len().div_ceil(EDGES_FOR_EACH_STRAY);
            let is_telling = self.given.ends.len() >= FEWEST_EDGES_BESIDE_A_STRAY;
            return self
                .sides_by_columns(most_strays)
                .filter(|_| is_telling && has_many_cycles());
        };
        self.sides_by_ids()
            .or_else(|| self.sides_by_columns(0))
            .or_else(|| has_many_cycles().then_some(coloring))
    }

    pub(super) fn has_named_sides(&self) -> bool {
        // Ids are sorted.
        self.ids.get(0).starts_with(SOURCE_PREFIX)
            && self.ids.get(self.ids.len() - 1).starts_with(TARGET_PREFIX)
    }

    fn sides_by_ids(&self) -> Option<Vec<bool>> {
        if !self.has_named_sides() {
            return None;
        }
        let is_source = |&node: &u32| self.ids.get(node as usize).starts_with(SOURCE_PREFIX);
        let sides: Vec<bool> = self.node_of_row.iter().map(is_source).collect();
        let crosses = |row: u32| {
            let mut neighbors = self.csr.neighbors(row).iter();
            neighbors.all(|&other| sides[other as usize] != sides[row as usize])
        };
        (0..sides.len() as u32).all(crosses).then_some(sides)
    }

    /// Each node is of the kind that it mostly is in the input, if so few edges then go astray.
    fn sides_by_columns(&self, most_strays: usize) -> Option<Vec<bool>> {
        let row = |node: u32| self.row_of_node[node as usize] as usize;
        let ends = &self.given.ends;
        let mut balance = vec![0i64; self.node_count()];
        for &[source, target] in ends {
            balance[row(source)] += 1;
            balance[row(target)] -= 1;
        }
        let is_source: Vec<bool> = balance.iter().map(|&balance| balance > 0).collect();
        let is_stray =
            |&&[source, target]: &&[u32; 2]| !is_source[row(source)] || is_source[row(target)];
        let strays = ends.iter().filter(is_stray).count();
        (strays <= most_strays && !ends.is_empty()).then_some(is_source)
    }
}
