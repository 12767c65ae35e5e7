use super::super::negatives::NegativeSampler;
use super::super::neighbors::NeighborSampler;
use super::super::walks::Walker;
use super::*;

#[test]
fn batches_hold_every_row_once() {
    for case in 0..200 {
        let rows = 1 + Key(case).at(0).below(1 << (1 + case % 18)) as usize;
        let size = 1 + Key(case).at(1).below(5000) as usize;
        let batches = Batches::new(rows, size);
        let mut all: Vec<_> = batches
            .order(1, 2)
            .into_iter()
            .flat_map(|batch| batches.all_groups(batch).flatten())
            .collect();
        all.sort_unstable();
        assert!(all.into_iter().eq(0..rows), "{batches:?}");
    }
}

#[test]
fn negatives_follow_the_degrees() {
    const DRAWS: u32 = 400_000;
    let csr = skewed(Edges::Plain);
    let degree = |row| csr.degree(row) as u64;
    let sampler = NegativeSampler::new(csr.rows() as u32, degree, forces(Model::T).negatives, 0);
    let mut counts = vec![0.0; csr.rows()];
    for sharer in 0..DRAWS {
        counts[sampler.draw(0, sharer, 0) as usize] += 1.0;
    }
    for (row, count) in (0..).zip(counts) {
        let expected = f64::from(DRAWS) * csr.degree(row) as f64 / csr.arc_count() as f64;
        assert!(
            (count - expected).abs() <= 5.0 * expected.sqrt(),
            "row {row}: {count}, not {expected}"
        );
    }
}

/// How often each arc of a star's centre is read in an epoch, on average.
fn reads_of_spokes(weights: &[f32], epochs: u32) -> Vec<f64> {
    let spokes: Vec<_> = (1..=weights.len() as u32).map(|leaf| [0, leaf]).collect();
    let star = undirected(weights.len() + 1, &spokes, weights);
    let sampler = NeighborSampler::new(&star, 16, 0);
    let mut reads = vec![0.0; weights.len()];
    for mark in (0..epochs).flat_map(|epoch| sampler.marks(epoch, 0)) {
        reads[sampler.shares.of(star.arcs(0)).arc_at(mark)] += 1.0 / f64::from(epochs);
    }
    reads
}

#[test]
fn sampled_neighbors_follow_the_weights() {
    let weights: Vec<f32> = (1..=40).map(|weight| weight as f32).collect();
    let total: f32 = weights.iter().sum();
    for (reads, weight) in reads_of_spokes(&weights, 20_000).into_iter().zip(weights) {
        assert!((reads - f64::from(16.0 * weight / total)).abs() < 0.015);
    }
}

#[test]
fn one_heavy_edge_among_10000_light_ones_pulls_in_every_epoch() {
    let mut weights = vec![1.0; 10_001];
    weights[4321] = 1000.0;
    assert!(reads_of_spokes(&weights, 1)[4321] >= 1.0);
}

#[test]
fn second_steps_follow_node2vec_and_the_weights() {
    // After 0 → 1: back to 0, sideways to 2, or outward to 3 over an edge of weight 3.
    let csr = undirected(4, &[[0, 1], [0, 2], [1, 2], [1, 3]], &[1.0, 1.0, 1.0, 3.0]);
    let walker = Walker::new(
        &csr,
        Walks {
            length: 2,
            p: 0.5,
            q: 2.0,
        },
        0,
    );
    let mut counts = [0.0; 4];
    for epoch in 0..100_000 {
        if let [1, second] = walker.walk(epoch, 0).collect::<Vec<_>>()[..] {
            counts[second as usize] += 1.0;
        }
    }
    let total: f64 = counts.iter().sum();
    for (count, weight) in counts.iter().zip([2.0, 0.0, 1.0, 1.5]) {
        assert!((count / total - weight / 4.5).abs() < 0.01, "{counts:?}");
    }
}

#[test]
fn a_directed_walk_stops_at_a_sink() {
    let directed = true;
    let chain = Csr::from_edges(3, &[[0, 1], [1, 2]], &[], directed, Merge::Sum).unwrap();
    assert_eq!(
        Walker::new(&chain, Walks::USUAL, 0)
            .walk(0, 0)
            .collect::<Vec<_>>(),
        [1, 2]
    );
}
