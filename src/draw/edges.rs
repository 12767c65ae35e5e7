//! The look of the edges: width by weight, ink by length, and arrowheads. Twin: web/edges.js.

use super::Style;
use super::canvas::{Arrowhead, Disc, Edge, Interval, Xy, distance};
use super::color::blend;
use crate::graph::Graph;

// In widths of an edge of the median weight.
const THINNEST: f32 = 0.35;
const THICKEST: f32 = 6.0;

/// The length of full ink that all edges share evenly, in sides of the picture.
const FULL_INK_SIDES: f32 = 1500.0;
/// An edge between two communities gets this part of its share.
const BETWEEN_COMMUNITIES: f32 = 0.3;
/// Any other edge of up to this many median lengths has full ink too.
const FULL_INK_MEDIANS: f32 = 3.0;

/// In pixels. A shorter arrowhead would be a speck.
const SHORTEST_ARROWHEAD: f32 = 3.0;
/// Half the base of an arrowhead, as a share of its length.
const ARROWHEAD_SPREAD: f32 = 0.35;
/// The length of an arrowhead: so many widths of a median edge, and so many of its own.
const ARROWHEAD_MEDIAN_WIDTHS: f32 = 7.0;
const ARROWHEAD_OWN_WIDTHS: f32 = 2.5;
/// The share of the picture that all arrowheads together may cover.
const MOST_ARROWHEAD_COVER: f32 = 0.06;

/// The edges between the discs of their nodes. An edge of the median weight is `width` pixels wide.
pub(super) fn edges_between(
    graph: &Graph,
    discs: &[Disc],
    width: f32,
    style: &Style,
) -> (Vec<Edge>, Vec<Arrowhead>) {
    let side = style.size as f32;
    let is_placed = |&(source, target, _): &(usize, usize, f32)| {
        discs[source].is_placed() && discs[target].is_placed()
    };
    let placed_edges: Vec<_> = graph.edges().filter(is_placed).collect();
    let lengths = placed_edges
        .iter()
        .map(|&(source, target, _)| distance(discs[source].centre, discs[target].centre));
    let fading = Fading::of(lengths.collect(), side);
    let widths = WidthScale::of(&graph.csr.weights);
    let cover_of_each = MOST_ARROWHEAD_COVER * side * side / graph.csr.arc_count() as f32;
    let longest_arrowhead = (cover_of_each / ARROWHEAD_SPREAD).sqrt();

    let mut edges = Vec::new();
    let mut arrowheads = Vec::new();
    for (source, target, weight) in placed_edges {
        let full_ink_length = if style.colors.separates(source, target) {
            fading.between_communities
        } else {
            fading.elsewhere
        };
        let source = &discs[source];
        let target = &discs[target];
        let length = distance(source.centre, target.centre);
        let mut edge = Edge {
            from: source.centre,
            to: target.centre,
            width: width * widths.factor(weight),
            ink: (full_ink_length / length).min(1.0),
            color: blend(source.color, target.color, 0.5),
        };
        if graph.directed {
            let wanted = ARROWHEAD_MEDIAN_WIDTHS * width + ARROWHEAD_OWN_WIDTHS * edge.width;
            // Half of the gap is left for an edge that points the other way.
            let room = (length - source.radius - target.radius) / 2.0;
            let head_length = wanted.min(room).min(longest_arrowhead);
            if head_length >= SHORTEST_ARROWHEAD {
                arrowheads.push(arrowhead(&mut edge, target, head_length));
            }
        }
        edges.push(edge);
    }
    (edges, arrowheads)
}

/// Makes an arrowhead whose tip touches the target, and ends the edge at its base.
fn arrowhead(edge: &mut Edge, target: &Disc, length: f32) -> Arrowhead {
    let [from_x, from_y] = edge.from;
    let [to_x, to_y] = target.centre;
    let span = distance(edge.from, target.centre);
    let cos = (to_x - from_x) / span;
    let sin = (to_y - from_y) / span;
    let corner = |back: f32, aside: f32| -> Xy {
        [
            to_x - back * cos + aside * sin,
            to_y - back * sin - aside * cos,
        ]
    };
    let base = target.radius + length;
    let spread = ARROWHEAD_SPREAD * length;
    edge.to = corner(base, 0.0);
    Arrowhead {
        corners: [
            corner(target.radius, 0.0),
            corner(base, spread),
            corner(base, -spread),
        ],
        color: edge.color,
    }
}

/// The lengths beyond which an edge has its ink spread along it. Otherwise the few long edges of a
/// large graph would hide the many short ones, and those between communities would blend into grey.
struct Fading {
    between_communities: f32,
    elsewhere: f32,
}

impl Fading {
    fn of(lengths: Vec<f32>, side: f32) -> Self {
        let even_share = FULL_INK_SIDES * side / lengths.len() as f32;
        let median = median(lengths).unwrap_or(0.0);
        Self {
            between_communities: BETWEEN_COMMUNITIES * even_share,
            elsewhere: even_share.max(FULL_INK_MEDIANS * median),
        }
    }
}

/// The lower of the middle values, if there are any.
fn median(mut values: Vec<f32>) -> Option<f32> {
    let rank = values.len().checked_sub(1)? / 2;
    let (_, median, _) = values.select_nth_unstable_by(rank, f32::total_cmp);
    Some(*median)
}

/// Widths in proportion to the weights or, where those span too much, to a power of them.
struct WidthScale {
    /// The logarithm of the median weight. A ratio of weights could overflow.
    log_median: f32,
    power_below: f32,
    power_above: f32,
}

impl WidthScale {
    fn of(weights: &[f32]) -> Self {
        let positive = weights.iter().filter(|&&weight| weight > 0.0);
        let logarithms: Vec<f32> = positive.map(|weight| weight.ln()).collect();
        let range = Interval::around(logarithms.iter().copied());
        let log_median = median(logarithms).unwrap_or(0.0);
        let power = |limit: f32, end: f32| (limit.ln() / (end - log_median)).abs().min(1.0);
        Self {
            log_median,
            power_below: power(THINNEST, range.low),
            power_above: power(THICKEST, range.high),
        }
    }

    /// How many times as wide as an edge of the median weight.
    fn factor(&self, weight: f32) -> f32 {
        if weight == 0.0 {
            return THINNEST;
        }
        let excess = weight.ln() - self.log_median;
        let power = if excess < 0.0 {
            self.power_below
        } else {
            self.power_above
        };
        (power * excess).exp()
    }
}
