//! What a GPU needs for a [`System`]: arrays, shaders and dispatches, as data. No device is touched.

use crate::force::law::{BIAS, Measure};
use crate::force::rows::walks::MOST_ATTEMPTS;
use crate::force::rows::{Sharing, Stage, System};
use crate::gpu::{ArraySpec, Capabilities, Source};
use crate::vectors::table::Precision;
use std::sync::Arc;

/// A row with more arcs than this is a hub. Other teams sum its arcs in chunks, so that no team
/// runs much longer than its workgroup's others.
const HUB_DEGREE: usize = 128;
const MOST_THREADS: usize = 256;
/// More than this in workgroup memory would leave too few workgroups resident.
const SHARED_NEGATIVES_BYTES: usize = 11 << 10;

/// The per-dispatch values. Twin: `Params` in `shaders/include/system.wgsl`.
#[derive(Clone, Copy, bytemuck::Pod, bytemuck::Zeroable)]
#[repr(C)]
pub(crate) struct Params {
    pub epoch: u32,
    pub rate: f32,
    pub batch: u32,
    pub slots: u32,
    pub first_chunk: u32,
    pub chunks: u32,
}

/// The passes of a batch, in order. Each is a file in `shaders/`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pass {
    Walks,
    Hubs,
    Update,
    Commit,
}

impl Pass {
    pub const ALL: [Self; 4] = [Self::Walks, Self::Hubs, Self::Update, Self::Commit];
}

pub(crate) struct Layout {
    stage: Arc<Stage>,
    /// The `vec4`s of a row that hold data.
    vectors: usize,
    /// A *team* of this many threads works along one row.
    lanes: usize,
    teams: usize,
    subgroups: bool,
    /// For each row: first arc, degree, pull, and first chunk within its batch.
    pub(crate) rows: Vec<[u32; 4]>,
    /// For each chunk of a hub, batch by batch: row, first arc, number of arcs, and padding.
    pub(crate) chunks: Vec<[u32; 4]>,
    /// Where each batch's chunks start, and their total.
    pub(crate) first_chunks: Vec<u32>,
}

/// Long enough that the owner of the largest hub sums no more chunks than a chunk has arcs.
fn chunk_length(degree: usize) -> usize {
    HUB_DEGREE.max(1 << degree.ilog2().div_ceil(2))
}

impl Layout {
    pub fn new(stage: &Arc<Stage>, capabilities: &Capabilities) -> Self {
        let system = &stage.system;
        /// Beyond this many vectors a lane, four partners no longer fit its registers.
        const MOST_PER_LANE: usize = 4;
        let vectors = system.format.dim.div_ceil(4);
        let widest = vectors.next_power_of_two().min(32);
        let subgroup = capabilities
            .subgroup_size
            .filter(|&size| size >= widest || size * MOST_PER_LANE >= vectors);
        let lanes = subgroup.map_or(widest, |size| size.min(widest));

        let record = |row: usize| {
            let arcs = system.csr.arcs(row as u32);
            [
                arcs.start as u32,
                arcs.len() as u32,
                system.pull.get(row).map_or(0, |pull| pull.to_bits()),
                0,
            ]
        };
        let mut rows: Vec<_> = (0..system.csr.rows()).map(record).collect();
        let (mut chunks, mut first_chunks) = (Vec::new(), vec![0]);
        for batch in 0..system.batches.count as u32 {
            for row in system.batches.all_groups(batch).flatten() {
                let arcs = system.csr.arcs(row as u32);
                if arcs.len() > HUB_DEGREE && system.walker.is_none() {
                    rows[row][3] = chunks.len() as u32 - first_chunks[batch as usize];
                    let length = chunk_length(arcs.len());
                    let chunk = |first: usize| {
                        [
                            row as u32,
                            first as u32,
                            length.min(arcs.end - first) as u32,
                            0,
                        ]
                    };
                    chunks.extend(arcs.clone().step_by(length).map(chunk));
                }
            }
            first_chunks.push(chunks.len() as u32);
        }
        let teams = (MOST_THREADS / lanes).min(64);
        Self {
            stage: Arc::clone(stage),
            vectors,
            lanes,
            teams,
            subgroups: subgroup.is_some(),
            rows,
            chunks,
            first_chunks,
        }
    }

    /// Every array on the device, with the table stored in this precision.
    pub fn arrays(&self, precision: Precision) -> Vec<ArraySpec> {
        let System {
            csr,
            batches,
            format,
            walker,
            sampler,
            forces,
            ..
        } = &self.stage.system;
        let most_chunks = self
            .first_chunks
            .windows(2)
            .map(|ends| (ends[1] - ends[0]) as usize)
            .max()
            .unwrap_or(0);
        let stored = |name, len| match precision {
            Precision::F32 => ArraySpec::new::<[f32; 4]>(name, len),
            Precision::F16 => ArraySpec::new::<[u32; 2]>(name, len),
        };
        vec![
            stored("table", self.stage.table_rows() * format.stride / 4),
            stored("staging", batches.largest() * self.vectors),
            ArraySpec::new::<[u32; 4]>("rows", self.rows.len()),
            ArraySpec::new::<u32>("targets", csr.arc_count()),
            ArraySpec::new::<f32>(
                "weights",
                if walker.is_some() {
                    0
                } else {
                    csr.weights.len()
                },
            ),
            ArraySpec::new::<u32>(
                "shares",
                walker.as_ref().map_or(0, |walker| walker.shares.len()),
            ),
            ArraySpec::new::<u32>(
                "visits",
                forces
                    .walks
                    .map_or(0, |walks| batches.largest() * walks.length as usize),
            ),
            ArraySpec::new::<[u32; 2]>("aliases", sampler.aliases.len()),
            ArraySpec::new::<[u32; 4]>("chunks", self.chunks.len()),
            ArraySpec::new::<[f32; 4]>("partial_forces", most_chunks * self.vectors),
            ArraySpec::new::<f32>("losses", batches.largest().max(most_chunks)),
        ]
    }

    fn shares_negatives(&self) -> bool {
        let negatives = self.stage.system.forces.negatives;
        let bytes = negatives.count as usize * (self.vectors * 16 + 4);
        negatives.sharing != Sharing::Node && (1..=SHARED_NEGATIVES_BYTES).contains(&bytes)
    }

    /// The shader of a pass, if the system needs it.
    pub(crate) fn source(&self, pass: Pass) -> Option<Source> {
        let System {
            csr,
            batches,
            format,
            walker,
            sampler,
            forces,
            ..
        } = &self.stage.system;
        let common = Source::new(self.lanes * self.teams)
            .constant("ROW_COUNT", csr.rows())
            .constant("GROUP_ROWS", batches.group_rows)
            .constant("RUN_ROWS", batches.run_rows)
            .constant("BATCHES", batches.count)
            .constant("STRIDE", format.stride / 4)
            .constant("VECTORS", self.vectors)
            .constant("WALK_LENGTH", forces.walks.map_or(0, |walks| walks.length))
            .code(include_str!("../../../../shaders/include/random.wgsl"))
            .code(include_str!("../../../../shaders/include/system.wgsl"))
            .reads(&["rows", "targets"]);
        let with_forces = |source: Source| {
            let team = match self.subgroups {
                true => include_str!("../../../../shaders/include/team_subgroup.wgsl"),
                false => include_str!("../../../../shaders/include/team_workgroup.wgsl"),
            };
            let storage = match format.precision {
                Precision::F32 => include_str!("../../../../shaders/include/storage_f32.wgsl"),
                Precision::F16 => include_str!("../../../../shaders/include/storage_f16.wgsl"),
            };
            (forces
                .law
                .include(forces.law, source)
                .code(team)
                .code(storage))
            .constant("LANES", self.lanes)
            .constant("LOSS_STRIDE", batches.loss_stride)
            .constant("DIM", format.dim)
            .constant(
                "BIAS",
                if forces.law.measure() == Measure::Biased {
                    BIAS
                } else {
                    0.0
                },
            )
            .constant("DOT", forces.law.measure() == Measure::Dot)
            .code(include_str!("../../../../shaders/include/forces.wgsl"))
            .reads(&["table", "weights", "visits"])
            .writes(&["losses"])
        };
        Some(match pass {
            Pass::Walks => {
                let walker = walker.as_ref()?;
                (["ACCEPT_BACK", "ACCEPT_SIDEWAYS", "ACCEPT_OUTWARD"]
                    .into_iter()
                    .zip([
                        walker.acceptance.back,
                        walker.acceptance.sideways,
                        walker.acceptance.outward,
                    ]))
                .fold(common, |source, (name, chance)| {
                    source.constant(name, chance)
                })
                .constant("WALKS_KEY", walker.key.0)
                .constant("MOST_ATTEMPTS", MOST_ATTEMPTS)
                .code(include_str!("../../../../shaders/walks.wgsl"))
                .reads(&["shares"])
                .writes(&["visits"])
            }
            Pass::Hubs if self.chunks.is_empty() => return None,
            Pass::Hubs => with_forces(common)
                .code(include_str!("../../../../shaders/hubs.wgsl"))
                .reads(&["chunks"])
                .writes(&["partial_forces"]),
            Pass::Update => with_forces(common)
                .constant("HUB_DEGREE", HUB_DEGREE)
                .constant("NEGATIVES", forces.negatives.count)
                .constant("ALL_PAIRS", sampler.takes_all)
                .constant("NEGATIVES_KEY", sampler.key.0)
                .constant(
                    "SHARED_BY_GROUP",
                    forces.negatives.sharing == Sharing::Group,
                )
                .constant(
                    "SHARED_BY_BATCH",
                    forces.negatives.sharing == Sharing::Batch,
                )
                .constant("KEEP_NEGATIVES", self.shares_negatives())
                .constant("EXCLUDE_NEIGHBORS", forces.negatives.exclude_neighbors)
                .constant("REPULSION", forces.negatives.repulsion)
                .constant("GRAVITY", forces.gravity)
                .constant("MAX_FORCE", forces.max_force.unwrap_or(0.0))
                .code(include_str!("../../../../shaders/include/negatives.wgsl"))
                .code(include_str!("../../../../shaders/update.wgsl"))
                .reads(&["aliases", "partial_forces"])
                .writes(&["staging"]),
            Pass::Commit => common
                .code(include_str!("../../../../shaders/commit.wgsl"))
                .reads(&["staging"])
                .writes(&["table"]),
        })
    }

    /// The workgroups of a pass over a batch, and the bytes that they read and write.
    /// Walks are counted as accepting each first candidate.
    pub(crate) fn launch(&self, pass: Pass, batch: u32) -> (usize, u64) {
        let System {
            batches,
            csr,
            forces,
            format,
            ..
        } = &self.stage.system;
        let (slots, threads) = (batches.len(batch), self.lanes * self.teams);
        let chunks = &self.chunks[self.first_chunks[batch as usize] as usize
            ..self.first_chunks[batch as usize + 1] as usize];
        let hub_arcs = chunks.iter().map(|chunk| chunk[2] as usize).sum::<usize>();
        let (row, partial) = (
            self.vectors * 4 * format.precision.bytes(),
            self.vectors * 16,
        );
        let arc = row + if csr.is_weighted() { 8 } else { 4 };
        // The row, and its record of 16 bytes.
        let owner = 16 + row;
        let (workgroups, bytes) = match pass {
            Pass::Walks => (
                slots.div_ceil(threads),
                slots * forces.walks.map_or(0, |walks| walks.length as usize) * 24,
            ),
            Pass::Hubs => (
                chunks.len().div_ceil(self.teams),
                hub_arcs * arc + chunks.len() * (16 + owner + partial),
            ),
            Pass::Update => {
                let workgroups =
                    slots.div_ceil(batches.group_rows) * batches.group_rows.div_ceil(self.teams);
                let negatives = forces.negatives.count as usize;
                let pairs = batches
                    .all_groups(batch)
                    .map(|rows| self.stage.system.pairs(rows))
                    .sum::<u64>() as usize;
                let drawn = negatives
                    * if self.shares_negatives() {
                        workgroups
                    } else {
                        slots
                    };
                let arcs = pairs - slots * negatives - hub_arcs;
                (
                    workgroups,
                    arcs * arc + drawn * (row + 8) + chunks.len() * partial + slots * (owner + row),
                )
            }
            Pass::Commit => ((slots * self.vectors).div_ceil(threads), 2 * slots * row),
        };
        (workgroups, bytes as u64)
    }

    /// The bytes that the shaders move in an epoch.
    pub fn moved_bytes(&self) -> u64 {
        (0..self.stage.system.batches.count as u32)
            .flat_map(|batch| Pass::ALL.map(|pass| self.launch(pass, batch).1))
            .sum()
    }
}
