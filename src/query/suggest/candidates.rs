//! The rows that a source might be joined to.

use super::paths::{Paths, Search, falling_key};

/// How many candidates are taken for their count of paths, and how many more for a count that is
/// kinder to hubs.
const BEST_BY_COUNT: usize = 64;
const BEST_BY_ROOTS: usize = 32;

/// The rows with the most paths from a source, the most first, and then some popular ones near it.
/// There are at least `top`, if the source's component has that many. With `sides`, only the other side is offered.
pub(super) fn candidates(
    search: &mut Search,
    source: u32,
    sides: Option<&[bool]>,
    top: usize,
) -> Vec<Paths> {
    let reached = search.paths_from(source, 4 * top);
    let mut is_taken = vec![false; reached.len()];
    let on_offer = || {
        let is_on_offer = |(_, paths): &(usize, &Paths)| {
            sides.is_none_or(|sides| sides[paths.row as usize] != sides[source as usize])
        };
        reached.iter().enumerate().filter(is_on_offer)
    };
    let counts = on_offer().map(|(place, paths)| (place, paths.count()));
    let by_count = best_places(counts, BEST_BY_COUNT.max(top));
    for &place in &by_count {
        is_taken[place] = true;
    }
    let left = on_offer().filter(|&(place, _)| !is_taken[place]);
    let counts_by_roots = left.map(|(place, paths)| (place, paths.three_by_roots));
    let by_roots = best_places(counts_by_roots, BEST_BY_ROOTS);
    by_count
        .iter()
        .chain(&by_roots)
        .map(|&place| reached[place])
        .collect()
}

/// Of some places, each with a worth that is not negative, the best `count` in order. Of equals, the
/// earlier is better.
pub(super) fn best_places(worths: impl Iterator<Item = (usize, f32)>, count: usize) -> Vec<usize> {
    let room = 3 * count + 1;
    let mut keys: Vec<u64> = Vec::with_capacity(room);
    let mut too_poor = u64::MAX;
    for (place, worth) in worths {
        let key = falling_key(worth, place as u32);
        if key >= too_poor {
            continue;
        }
        keys.push(key);
        if keys.len() == room {
            too_poor = *keys.select_nth_unstable(count).1;
            keys.truncate(count);
        }
    }
    if keys.len() > count {
        keys.select_nth_unstable(count);
        keys.truncate(count);
    }
    keys.sort_unstable();
    keys.iter().map(|&key| key as u32 as usize).collect()
}

#[cfg(test)]
mod tests {
    use super::best_places;
    use crate::base::random::Key;

    #[test]
    fn the_best_places_are_the_first_of_a_stable_sort() {
        for seed in 0..200 {
            let key = Key(seed);
            let length = key.at(1000).below(300);
            let worths: Vec<f32> = (0..length)
                .map(|place| key.at(place).below(50) as f32)
                .collect();
            let count = key.at(1001).below(40) as usize;
            let mut sorted: Vec<usize> = (0..worths.len()).collect();
            sorted.sort_by(|&a, &b| worths[b].total_cmp(&worths[a]));
            sorted.truncate(count);
            assert_eq!(best_places(worths.into_iter().enumerate(), count), sorted);
        }
    }
}
