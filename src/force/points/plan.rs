//! What a GPU needs for an iteration: arrays, shaders and dispatches, as data. No device is touched.

use super::repel::TINY;
use super::tree::{BRANCHES, GRID_BITS, level_sizes, opening};
use super::{Bodies, Forces, MOMENT_DECAYS, Step};
use crate::gpu::{ArraySpec, Source};
use crate::simd::LANES;

const THREADS: usize = 128;
/// A row with more arcs than this has them summed in chunks, by other threads.
const HUB_DEGREE: usize = 256;
/// The most points that one dispatch of all pairs loops over.
const SOURCES_PER_DISPATCH: usize = 1 << 13;
/// The losses that the device holds before they must be read.
pub(super) const HISTORY: usize = 64;

/// The per-dispatch values. Twin: `Params` in `shaders/points/common.wgsl`, and each pass says what it takes.
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(super) struct Params {
    pub count: u32,
    pub input: u32,
    pub output: u32,
    pub span: u32,
    pub step: f32,
}

/// Each is a file in `shaders/points/`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Pass {
    Extent,
    Keys,
    Merge,
    Leaves,
    Cells,
    Traverse,
    AllPairs,
    Hubs,
    Attract,
    Speed,
    Step,
}

pub(super) struct Launch {
    pub pass: Pass,
    pub params: Params,
    pub workgroups: usize,
    pub cost: u64,
}

pub(super) struct Plan {
    /// For each row: first arc, degree, first chunk, and radius with the sign set if it is pinned.
    pub rows: Vec<[u32; 4]>,
    /// For each chunk of a hub: row, first arc, number of arcs, and padding.
    pub chunks: Vec<[u32; 4]>,
    /// Where each level's cells start, and their total.
    pub level_starts: Vec<u32>,
    pub arrays: Vec<ArraySpec>,
    /// One iteration.
    pub launches: Vec<Launch>,
}

impl Plan {
    pub fn new(bodies: &Bodies, forces: &Forces) -> Self {
        let (csr, points, mut chunks) = (&bodies.csr, bodies.masses.len(), Vec::new());
        let record = |row: usize| {
            let (arcs, first_chunk) = (csr.arcs(row as u32), chunks.len() as u32);
            let chunk = |first: usize| {
                [
                    row as u32,
                    first as u32,
                    HUB_DEGREE.min(arcs.end - first) as u32,
                    0,
                ]
            };
            chunks.extend(
                arcs.clone()
                    .step_by(HUB_DEGREE)
                    .map(chunk)
                    .filter(|_| arcs.len() > HUB_DEGREE),
            );
            [
                arcs.start as u32,
                arcs.len() as u32,
                first_chunk,
                bodies.radius(row).to_bits() | u32::from(bodies.pinned[row]) << 31,
            ]
        };
        let rows: Vec<_> = (0..points).map(record).collect();
        let sizes: Vec<_> = level_sizes(points).collect();
        let level_starts: Vec<u32> = (0..=sizes.len())
            .map(|level| sizes[..level].iter().sum::<usize>() as u32)
            .collect();
        let (in_tree, workgroups) = (
            |len: usize| if forces.theta > 0.0 { len } else { 0 },
            points.div_ceil(THREADS),
        );
        let cells = in_tree(sizes.iter().sum());
        let arrays = vec![
            ArraySpec::new::<[f32; 4]>("points", points),
            ArraySpec::new::<[f32; 4]>("memory", 2 * points),
            ArraySpec::new::<[f32; 4]>("totals", points),
            ArraySpec::new::<[u32; 4]>("rows", points),
            ArraySpec::new::<u32>("targets", csr.arc_count()),
            ArraySpec::new::<f32>("weights", csr.weights.len()),
            ArraySpec::new::<[u32; 4]>("chunks", chunks.len()),
            // A sum for each workgroup, then one for each chunk.
            ArraySpec::new::<[f32; 4]>("partials", workgroups + chunks.len()),
            // Speed, efficiency, the grid's scale, and the history of losses.
            ArraySpec::new::<f32>("globals", 3 + HISTORY),
            // Two halves, between which the sort alternates.
            ArraySpec::new::<[u32; 4]>("order", in_tree(2 * points)),
            ArraySpec::new::<[f32; 4]>("sorted", in_tree(points)),
            // For each cell: its body, its gate, and the two corners of its box.
            ArraySpec::new::<[f32; 4]>("cells", 4 * cells),
            ArraySpec::new::<u32>("level_starts", in_tree(level_starts.len())),
        ];

        let mut launches = Vec::new();
        let mut launch =
            |pass, threads: usize, [count, input, output, span]: [usize; 4], cost_each: usize| {
                let params = Params {
                    count: count as u32,
                    input: input as u32,
                    output: output as u32,
                    span: span as u32,
                    step: 0.0,
                };
                launches.extend((threads > 0).then(|| Launch {
                    pass,
                    params,
                    workgroups: threads.div_ceil(THREADS),
                    cost: (threads * cost_each) as u64,
                }));
            };
        if forces.theta > 0.0 {
            launch(Pass::Extent, points, [points, 0, 0, 0], 16);
            launch(Pass::Extent, 1, [workgroups, 1, 0, 0], 16);
            // The keys start in the half from which the last merge lands in the first.
            let merges = points.next_power_of_two().ilog2() as usize;
            let half = |merges_left: usize| merges_left % 2 * points;
            launch(Pass::Keys, points, [points, 0, half(merges), 0], 64);
            (0..merges).for_each(|done| {
                launch(
                    Pass::Merge,
                    points,
                    [
                        points,
                        half(merges - done),
                        half(merges - done - 1),
                        1 << done,
                    ],
                    128,
                )
            });
            launch(Pass::Leaves, sizes[0], [sizes[0], 0, 0, 0], 48 * LANES);
            for level in 1..sizes.len() {
                launch(
                    Pass::Cells,
                    sizes[level],
                    [
                        sizes[level],
                        level_starts[level - 1] as usize,
                        level_starts[level] as usize,
                        0,
                    ],
                    256,
                );
            }
            launch(
                Pass::Traverse,
                points,
                [points, 0, 0, sizes.len()],
                2000 + 1000 * (opening(forces.theta) as usize / 16).pow(forces.dim as u32),
            );
        } else {
            for first in (0..points).step_by(SOURCES_PER_DISPATCH) {
                let sources = SOURCES_PER_DISPATCH.min(points - first);
                launch(Pass::AllPairs, points, [points, first, 0, sources], sources);
            }
        }
        launch(
            Pass::Hubs,
            chunks.len(),
            [chunks.len(), 0, workgroups, 0],
            32 * HUB_DEGREE,
        );
        launch(
            Pass::Attract,
            points,
            [points, workgroups, 0, 0],
            64 + 32 * csr.arc_count() / points,
        );
        launch(Pass::Speed, 1, [workgroups, 0, 0, points], 16);
        launch(Pass::Step, points, [points, 0, 0, 0], 96);
        Self {
            rows,
            chunks,
            level_starts,
            arrays,
            launches,
        }
    }

    /// The shaders that the launches use.
    pub fn sources(&self, bodies: &Bodies, forces: &Forces) -> Vec<(Pass, Source)> {
        let mut passes: Vec<_> = self.launches.iter().map(|launch| launch.pass).collect();
        passes.dedup();
        passes
            .into_iter()
            .map(|pass| (pass, source(pass, bodies, forces)))
            .collect()
    }
}

fn source(pass: Pass, bodies: &Bodies, forces: &Forces) -> Source {
    let barrier = forces
        .barrier
        .map_or([0.0; 2], |barrier| [barrier.distance, barrier.stiffness]);
    let common = forces
        .repulsion
        .include(forces.attraction, Source::new(THREADS))
        .constant("POINTS", bodies.masses.len())
        .constant("DIM", forces.dim)
        .constant("SCALING", forces.scaling)
        .constant("GRAVITY", forces.gravity)
        .constant("STRONG_GRAVITY", forces.strong_gravity)
        .constant("DISCS", bodies.radii.is_some())
        .constant("HAS_BARRIER", forces.barrier.is_some())
        .constant("BARRIER_DISTANCE", barrier[0])
        .constant("BARRIER_STIFFNESS", barrier[1])
        .constant("ADAM", matches!(forces.step, Step::Adam { .. }))
        .constant("FIRST_DECAY", MOMENT_DECAYS[0])
        .constant("SECOND_DECAY", MOMENT_DECAYS[1])
        .constant("TINY", TINY)
        .constant("HUB_DEGREE", HUB_DEGREE)
        .constant("GRID_BITS", GRID_BITS)
        .constant("LEAF", LANES)
        .constant("BRANCHES", BRANCHES)
        .constant("OPENING", opening(forces.theta))
        .code(include_str!("../../../shaders/points/common.wgsl"));
    macro_rules! files {
        ($($name:literal),*) => { common$(.code(include_str!(concat!("../../../shaders/points/", $name, ".wgsl"))))* };
    }
    match pass {
        Pass::Extent => files!("extent")
            .reads(&["points"])
            .writes(&["partials", "globals"]),
        Pass::Keys => files!("keys")
            .reads(&["points", "globals"])
            .writes(&["order"]),
        Pass::Merge => files!("merge").writes(&["order"]),
        Pass::Leaves => files!("cell", "leaves")
            .reads(&["points", "order", "globals"])
            .writes(&["sorted", "cells"]),
        Pass::Cells => files!("cell", "cells").writes(&["cells"]),
        Pass::Traverse => files!("traverse")
            .reads(&[
                "sorted",
                "cells",
                "order",
                "rows",
                "globals",
                "level_starts",
            ])
            .writes(&["totals"]),
        Pass::AllPairs => files!("all_pairs")
            .reads(&["points", "rows"])
            .writes(&["totals"]),
        Pass::Hubs => files!("arcs", "hubs")
            .reads(&["points", "rows", "targets", "weights", "chunks"])
            .writes(&["partials"]),
        Pass::Attract => files!("arcs", "attract")
            .reads(&["points", "rows", "targets", "weights", "memory"])
            .writes(&["totals", "partials"]),
        Pass::Speed => files!("speed").reads(&["partials"]).writes(&["globals"]),
        Pass::Step => files!("step")
            .reads(&["totals", "rows", "globals"])
            .writes(&["points", "memory"]),
    }
}
