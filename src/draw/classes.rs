//! The values of an attribute as classes, each with a colour. Twin: web/colors.js.

use std::cmp::{Ordering, Reverse};
use std::collections::HashMap;

use super::color::{Color, GREY, PALETTE};
use crate::graph::{Column, parse_number};

/// Runs of digits are padded to this length, so that they sort by value.
const PADDED_DIGITS: usize = 20;

#[derive(Clone)]
pub(super) struct Classes {
    /// First the most common, which have the colours of the palette, and then the rest.
    /// Each of the two parts is in natural order.
    pub list: Vec<Class>,
    /// For each node, the place of its class in the list, unless it has no value.
    pub of_node: Vec<Option<usize>>,
}

#[derive(Clone)]
pub(super) struct Class {
    pub value: String,
    /// How many nodes it has.
    pub size: usize,
    pub color: Color,
}

impl Classes {
    /// Gives the palette to the most common values, and grey to the rest.
    pub fn of(column: &Column, nodes: usize) -> Self {
        let mut sizes: HashMap<&str, usize> = HashMap::new();
        for (_, value) in column.iter() {
            *sizes.entry(value).or_default() += 1;
        }
        let mut values: Vec<&str> = sizes.keys().copied().collect();
        values.sort_by_cached_key(|value| (Reverse(sizes[value]), NaturalKey::of(value)));
        let (common, rare) = values.split_at_mut(PALETTE.len().min(sizes.len()));
        common.sort_by_cached_key(|value| NaturalKey::of(value));
        rare.sort_by_cached_key(|value| NaturalKey::of(value));

        let places: HashMap<&str, usize> = values.iter().copied().zip(0..).collect();
        let class = |(place, &value): (usize, &&str)| Class {
            value: value.into(),
            size: sizes[value],
            color: PALETTE.get(place).copied().unwrap_or(GREY),
        };
        Self {
            list: values.iter().enumerate().map(class).collect(),
            of_node: (0..nodes)
                .map(|node| column.get(node).map(|value| places[value]))
                .collect(),
        }
    }

    /// The colour of each node, which is grey without a class.
    pub fn node_colors(&self) -> Vec<Color> {
        self.of_node
            .iter()
            .map(|class| class.map_or(GREY, |class| self.list[class].color))
            .collect()
    }
}

/// Sorts numbers by value, and after them other texts, in which digits count by their value too.
struct NaturalKey<'a> {
    /// Infinite for a text that is no number.
    number: f64,
    padded: String,
    text: &'a str,
}

impl<'a> NaturalKey<'a> {
    fn of(text: &'a str) -> Self {
        let characters: Vec<char> = text.to_lowercase().chars().collect();
        let mut padded = String::new();
        for run in characters.chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit()) {
            if run[0].is_ascii_digit() {
                padded += &"0".repeat(PADDED_DIGITS.saturating_sub(run.len()));
            }
            padded.extend(run);
        }
        Self {
            number: parse_number(text).unwrap_or(f64::INFINITY),
            padded,
            text,
        }
    }
}

impl Ord for NaturalKey<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        f64::total_cmp(&self.number, &other.number)
            .then_with(|| self.padded.cmp(&other.padded))
            .then_with(|| self.text.cmp(other.text))
    }
}

impl PartialOrd for NaturalKey<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for NaturalKey<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.text == other.text
    }
}

impl Eq for NaturalKey<'_> {}
