//! Whether a graph joins two kinds of node, such as users and items.

use super::{Components, Graph};

/// What the ids of a graph that was read as bipartite start with.
pub(crate) const SOURCE_PREFIX: &str = "source:";
pub(crate) const TARGET_PREFIX: &str = "target:";

/// Each independent cycle is even by chance half of the time, and a tree always has two sides.
const FEWEST_TELLING_CYCLES: usize = 5;

impl Graph {
    /// For a graph of two kinds of node, whether each row is of the first. Its ids may say so; or its
    /// input, in which no id is both a source and a target; or many cycles, none of which is odd.
    pub(crate) fn sides(&self) -> Option<Vec<bool>> {
        let coloring = self.csr.two_coloring()?;
        let trees = Components::new(&self.csr).sizes.len();
        let cycles = self.edge_count() + trees - self.node_count();
        self.sides_by_ids()
            .or_else(|| self.sides_by_columns())
            .or((cycles >= FEWEST_TELLING_CYCLES).then_some(coloring))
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

    fn sides_by_columns(&self) -> Option<Vec<bool>> {
        let row = |node: u32| self.row_of_node[node as usize] as usize;
        let ends = &self.given.ends;
        let mut is_source = vec![false; self.node_count()];
        for &[source, _] in ends {
            is_source[row(source)] = true;
        }
        let are_apart = ends.iter().all(|&[_, target]| !is_source[row(target)]);
        (are_apart && !ends.is_empty()).then_some(is_source)
    }
}
