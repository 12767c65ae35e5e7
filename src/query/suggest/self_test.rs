//! Fits a ranker from the graph itself: hides some edges, and sees which candidates they were.

use rand::seq::SliceRandom;

use super::candidates::{best_places, candidates};
use super::paths::Search;
use super::ranker::{Ranker, TrainingExample};
use super::routes::Routes;
use super::{SOURCES_PER_PIECE, Suggester};
use crate::base::observer::Portion;
use crate::base::random::{Key, generator};
use crate::base::{Observer, Result};
use crate::graph::{Csr, Split};
use crate::query::pairs::in_pieces;
use crate::simd::matrix::Matrix;

/// Each round hides another such share of the edges, until there are enough cases.
const HIDDEN_SHARE: f64 = 0.1;
const WANTED_CASES: usize = 16_000;
const MOST_ROUNDS: usize = 8;
/// With fewer hidden edges, a ranker would learn their quirks.
const FEWEST_HIDDEN: usize = 50;
/// One hidden edge in so many is kept for the test, and never learnt from.
const ONE_TESTED_IN: u32 = 6;
const TESTED_TOP: usize = 10;

/// A ranker, and the shares of the tested edges that it and the count of paths have in their first ten.
pub(super) struct FittedRanker {
    pub ranker: Ranker,
    pub hits: f64,
    pub path_hits: f64,
    pub tested: usize,
}

/// One source's candidates, in a graph that lacks some of its edges.
struct Case {
    signals: Matrix,
    /// For each candidate, what it is if it is a hidden edge.
    hidden: Vec<Option<Purpose>>,
    /// The source's edges that are kept for the test, whether they are candidates or not.
    tested: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Training,
    Test,
}

impl Suggester<'_> {
    /// Nothing, if the graph has too few edges to spare.
    pub fn fit_ranker(&self, observer: &mut dyn Observer) -> Result<Option<FittedRanker>> {
        let mut random = generator(self.seed);
        let mut cases = Vec::new();
        let mut done = 0.0;
        for round in 1..=MOST_ROUNDS {
            let split = Split::new(self.graph, HIDDEN_SHARE, &mut random);
            if split.hidden.len() < FEWEST_HIDDEN {
                return Ok(None);
            }
            let hidden = self.graph.with_edges(&split.hidden)?.csr;
            let mut sources: Vec<u32> = (0..hidden.rows() as u32)
                .filter(|&row| hidden.degree(row) > 0)
                .collect();
            sources.shuffle(&mut random);
            sources.truncate(WANTED_CASES - cases.len());
            sources.sort_unstable();

            let by_cases = (cases.len() + sources.len()) as f64 / WANTED_CASES as f64;
            let end = 0.8 * by_cases.max(round as f64 / MOST_ROUNDS as f64);
            let observer = &mut Portion::new(observer, done..end);
            cases.extend(self.cases(&split, &hidden, &sources, observer)?);
            done = end;
            if cases.len() == WANTED_CASES {
                break;
            }
        }

        let examples: Vec<TrainingExample> = cases.iter().filter_map(Case::example).collect();
        let tested: usize = cases.iter().map(|case| case.tested).sum();
        if examples.len() < FEWEST_HIDDEN || tested == 0 {
            return Ok(None);
        }
        let ranker = Ranker::fit(
            examples,
            self.key(),
            self.isa,
            &mut Portion::new(observer, done..1.0),
        )?;
        let mut hits = 0;
        let mut path_hits = 0;
        for case in cases.into_iter().filter(|case| case.tested > 0) {
            let is_tested = |&place: &usize| case.hidden[place] == Some(Purpose::Test);
            path_hits += (0..case.hidden.len().min(TESTED_TOP))
                .filter(is_tested)
                .count();
            let shares = ranker.shares(case.signals, case.hidden.len());
            hits += best_places(shares.into_iter().enumerate(), TESTED_TOP)
                .into_iter()
                .filter(is_tested)
                .count();
        }
        Ok(Some(FittedRanker {
            ranker,
            hits: hits as f64 / tested as f64,
            path_hits: path_hits as f64 / tested as f64,
            tested,
        }))
    }

    fn cases(
        &self,
        split: &Split,
        hidden: &Csr,
        sources: &[u32],
        observer: &mut dyn Observer,
    ) -> Result<Vec<Case>> {
        let seen = self.graph.with_edges(&split.seen)?;
        let evidence = self.evidence(&seen, &mut Portion::new(observer, 0.0..0.6))?;
        let routes = Routes::new(&seen.csr);
        let case = |search: &mut Search, source: u32| {
            let found = candidates(search, source, self.sides, TESTED_TOP);
            let purpose = |target: u32| purpose(self.key(), source, target);
            let if_hidden = |target: u32| hidden.has_arc(source, target).then(|| purpose(target));
            Case {
                signals: evidence.signals(source, &found, self.isa),
                hidden: found.iter().map(|paths| if_hidden(paths.row)).collect(),
                tested: hidden
                    .neighbors(source)
                    .iter()
                    .filter(|&&target| purpose(target) == Purpose::Test)
                    .count(),
            }
        };
        let piece = |sources: &[u32]| -> Vec<Case> {
            let mut search = Search::new(&routes);
            sources
                .iter()
                .map(|&source| case(&mut search, source))
                .collect()
        };
        let pieces = in_pieces(
            sources,
            SOURCES_PER_PIECE,
            &mut Portion::new(observer, 0.6..1.0),
            piece,
        )?;
        Ok(pieces.into_iter().flatten().collect())
    }
}

/// The same for both ends of an edge, and in every round.
fn purpose(key: Key, a: u32, b: u32) -> Purpose {
    match key.at(a.min(b)).at(a.max(b)).below(ONE_TESTED_IN) {
        0 => Purpose::Test,
        _ => Purpose::Training,
    }
}

impl Case {
    /// The candidates that are not kept for the test, if one of them is an edge.
    fn example(&self) -> Option<TrainingExample> {
        if !self.hidden.contains(&Some(Purpose::Training)) {
            return None;
        }
        let width = self.signals.width;
        let places =
            (0..self.hidden.len()).filter(|&place| self.hidden[place] != Some(Purpose::Test));
        let is_edge: Vec<bool> = places
            .clone()
            .map(|place| self.hidden[place].is_some())
            .collect();
        let mut signals = Matrix::zeroed(is_edge.len(), width);
        for (row, place) in signals.values.chunks_mut(width).zip(places) {
            row.copy_from_slice(&self.signals.values[place * width..][..width]);
        }
        Some(TrainingExample { signals, is_edge })
    }
}
