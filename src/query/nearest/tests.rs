use super::*;
use crate::gpu::faults::{Faults, test_gpu};
use crate::gpu::translation;

const METRICS: [Metric; 2] = [Metric::Cosine, Metric::Distance];

/// Points in clumps, far from the origin.
fn clumps(nodes: usize, dim: usize, count: usize) -> Embedding {
    let value = |index: usize| {
        let column = (index % dim) as u32;
        let clump = (index / dim % count) as u32;
        let noise = Key(1).at(index as u32).signed_unit();
        3.0 + 2.0 * Key(2).at(clump).at(column).signed_unit() + noise
    };
    let values: Vec<f32> = (0..nodes * dim).map(value).collect();
    Embedding::new((0..nodes).map(|node| node.to_string()), &values).unwrap()
}

fn assert_matches_plain_search(embedding: &Embedding, job: &NearestSearch, hits: &[Hit]) {
    let pairs = job.pairs(hits);
    let mut scores = pairs.scores.iter();
    for node in 0..embedding.node_count() {
        for (_, expected) in embedding.most_similar(node, job.top, job.metric) {
            let found = scores.next().unwrap();
            assert!(
                (found - expected).abs() < 1e-5,
                "{node}: {found}, not {expected}"
            );
        }
    }
    assert_eq!(scores.next(), None);
}

#[test]
fn every_instruction_set_finds_what_the_plain_search_does_with_the_same_bits() {
    for (nodes, dim) in [(1, 3), (2, 1), (17, 2), (101, 33)] {
        let embedding = clumps(nodes, dim, 40);
        for metric in METRICS {
            let search = |isa| {
                let job = NearestSearch::new(&embedding, metric, 5, isa).unwrap();
                let hits = job
                    .search_on_cpu(&Targets::of_all(&job.points, metric), 0, &mut ())
                    .unwrap();
                assert_matches_plain_search(&embedding, &job, &hits);
                hits
            };
            for isa in Isa::available() {
                assert_eq!(search(isa), search(Isa::Scalar));
            }
        }
    }
}

#[test]
fn the_approximate_search_reaches_its_recall_and_reports_it_truly() {
    let embedding = clumps(3000, 24, 1);
    for metric in METRICS {
        let job = NearestSearch::new(&embedding, metric, 10, Isa::best()).unwrap();
        let exact = job
            .search_on_cpu(&Targets::of_all(&job.points, metric), 0, &mut ())
            .unwrap();
        let cells = Cells::new(&job.points, metric, job.top, job.isa, &mut ()).unwrap();
        let hits = job.search_cells(&cells, 0.8, &mut ()).unwrap();
        let lists = hits.chunks(10).zip(exact.chunks(10));
        let found: usize = lists
            .map(|(list, truth)| list.iter().filter(|hit| truth.contains(hit)).count())
            .sum();
        let recall = found as f64 / exact.len() as f64;
        assert!((0.77..0.99).contains(&recall), "{recall}");
        assert!((job.measure_recall(&cells, &hits).unwrap() - recall).abs() < 0.03);
    }
}

#[test]
fn gpu_finds_what_the_plain_search_does_and_a_wrong_shader_is_caught() {
    let embedding = clumps(301, 37, 40);
    for metric in METRICS {
        let job = NearestSearch::new(&embedding, metric, 7, Isa::best()).unwrap();
        let search = gpu::Search {
            points: &job.points,
            targets: &Targets::of_all(&job.points, metric),
            top: job.top,
            isa: job.isa,
        };
        let mut placement = Placement::new(&Compute::default()).unwrap();
        let mut hits = Vec::new();
        search
            .run(test_gpu(), &mut hits, &mut placement, &mut ())
            .unwrap();
        assert_matches_plain_search(&embedding, &job, &hits);

        let wrong = Faults {
            miscompile: Some(("tile[block + 3u]", "tile[block + 2u]")),
            ..Faults::default()
        };
        assert!(
            wrong
                .during(|| search.run(test_gpu(), &mut Vec::new(), &mut placement, &mut ()))
                .is_err()
        );
    }
}

#[test]
fn every_shader_variant_translates_to_spirv_msl_and_hlsl() {
    const SHARD_BYTES: u64 = 1 << 16;
    for metric in METRICS {
        let name = format!("nearest-{metric}");
        translation::check::<gpu::Params>(
            &gpu::source(metric),
            &gpu::arrays(2000, 100),
            SHARD_BYTES,
            &name,
        );
    }
}

#[test]
fn copies_of_one_point_fill_no_cell_and_each_still_gets_its_list() {
    let mut values = clumps(3000, 8, 30).to_vec();
    for row in (2..3000).step_by(2) {
        values.copy_within(..8, row * 8);
    }
    let embedding = Embedding::new((0..3000).map(|node| node.to_string()), &values).unwrap();
    let job = NearestSearch::new(&embedding, Metric::Distance, 10, Isa::best()).unwrap();
    let cells = Cells::new(&job.points, job.metric, job.top, job.isa, &mut ()).unwrap();
    let exact = job.search_on_cpu(&Targets::of_all(&job.points, job.metric), 0, &mut ());
    let all_cells = cells.search(&Vec::from_iter(0..3000), job.top, cells.count());
    assert_eq!(all_cells, exact.unwrap());
    assert_eq!(
        cells.search_exactly(&[2998], 20)[11..]
            .iter()
            .filter(|hit| hit.score == 0.0)
            .count(),
        0
    );
}
