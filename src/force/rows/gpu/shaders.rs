//! Assembles the shader of each pass. None depends on a graph, so one serves every level.

use super::arrays::vectors;
use super::graph::HUB_DEGREE;
use super::params::{list_length, sample_size};
use crate::force::law::{BIAS, Measure};
use crate::force::rows::cpu::adaptive;
use crate::force::rows::walks::MOST_ATTEMPTS;
use crate::force::rows::whiten::SHORTEST_ROW;
use crate::force::rows::{Forces, Optimizer};
use crate::gpu::{Capabilities, Source, wgsl};
use crate::vectors::table::{Precision, RowFormat};

/// The threads of a workgroup.
const THREADS: usize = 128;
/// Those of the transform must span the widest row.
const TRANSFORM_THREADS: usize = 256;

/// Each is a file in `shaders/rows/`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(in crate::force::rows) enum Pass {
    Start,
    Walks,
    List,
    Hubs,
    Update,
    Commit,
    Swing,
    Speed,
    Advance,
    Bounds,
    Sample,
    Transform,
}

impl Pass {
    /// All that a stage may run.
    pub fn all(forces: &Forces, optimizer: Optimizer) -> impl Iterator<Item = Self> + use<> {
        let before = [Self::Start, Self::Commit];
        let after = [Self::Bounds, Self::Sample, Self::Transform];
        let batch = Self::of_batch(forces, optimizer);
        before.into_iter().chain(batch).chain(after)
    }

    /// The passes of one batch, in order.
    pub fn of_batch(forces: &Forces, optimizer: Optimizer) -> Vec<Self> {
        let mut passes = Vec::new();
        if forces.walks.is_some() {
            passes.push(Self::Walks);
        }
        if list_length(forces) > 0 {
            passes.push(Self::List);
        }
        if sample_size(forces) == 0 {
            passes.push(Self::Hubs);
        }
        passes.push(Self::Update);
        match optimizer {
            Optimizer::Sgd => passes.push(Self::Commit),
            Optimizer::Adaptive => passes.extend([Self::Swing, Self::Speed, Self::Advance]),
        }
        passes
    }
}

/// The threads that work on one row. `shaders/rows/forces.wgsl` explains the terms.
#[derive(Clone, Copy)]
struct Team {
    lanes: usize,
    crews: usize,
    is_in_subgroup: bool,
}

impl Team {
    fn new(vectors: usize, subgroup_size: Option<usize>, table_shards: u64) -> Self {
        const WIDEST: usize = 32;
        /// With four loads of its own in flight, a lane keeps the memory busy, and few lanes need to sum.
        const USUAL_PER_LANE: usize = 4;
        const MOST_CREWS: usize = 4;
        const FEW_SHARDS: u64 = 8;
        // In a narrow subgroup, a wide row would not fit the lanes' registers.
        let subgroup_size =
            subgroup_size.filter(|&size| size >= WIDEST || size * USUAL_PER_LANE >= vectors);
        let width = subgroup_size.map_or(WIDEST, |size| size.min(WIDEST));
        // Each load branches to its shard. Among very many, that code is worth having only once.
        let per_lane = if table_shards > FEW_SHARDS {
            1
        } else {
            USUAL_PER_LANE
        };
        let lanes = vectors.div_ceil(per_lane).next_power_of_two().min(width);
        Self {
            lanes,
            crews: (width / lanes).min(MOST_CREWS),
            is_in_subgroup: subgroup_size.is_some(),
        }
    }
}

/// The shaders for one kind of table on one kind of device.
#[derive(Clone, Copy)]
pub(in crate::force::rows) struct Kernels {
    format: RowFormat,
    team: Team,
}

impl Kernels {
    pub fn new(format: RowFormat, table_rows: usize, capabilities: &Capabilities) -> Self {
        let table_bytes = (table_rows * format.bytes()) as u64;
        let shards = table_bytes.div_ceil(capabilities.shard_bytes);
        Self {
            format,
            team: Team::new(vectors(format), capabilities.subgroup_size, shards),
        }
    }

    /// The workgroups of a pass over so many rows or, for the hubs, chunks.
    pub(super) fn workgroups(&self, pass: Pass, rows: usize, forces: &Forces) -> usize {
        let vectors = vectors(self.format);
        let threads = match pass {
            Pass::Start | Pass::Commit | Pass::Advance | Pass::Bounds | Pass::Sample => {
                rows * vectors
            }
            Pass::Walks | Pass::Swing => rows,
            Pass::List => rows * list_length(forces) as usize,
            Pass::Hubs | Pass::Update => rows * self.team.lanes * self.team.crews,
            Pass::Speed => 1,
            Pass::Transform => return rows.div_ceil(4 * (TRANSFORM_THREADS / vectors)),
        };
        threads.div_ceil(THREADS)
    }

    pub fn source(&self, pass: Pass, forces: &Forces) -> Source {
        let plain = |name, code| self.common(name, THREADS).code(code);
        match pass {
            Pass::Start => plain("start", wgsl!("rows/start"))
                .reads(&["table", "parents"])
                .writes(&["staging"]),
            Pass::Walks => self
                .drawing("walks", forces)
                .constant("MOST_ATTEMPTS", MOST_ATTEMPTS)
                .code(wgsl!("rows/walks")),
            Pass::List => self
                .drawing("list", forces)
                .constant("EXCLUDE_NEIGHBORS", forces.negatives.exclude_neighbors)
                .code(wgsl!("rows/arcs"))
                .code(wgsl!("rows/list"))
                .reads(&["weights", "aliases"]),
            Pass::Hubs => self
                .summing("hubs", forces)
                .code(wgsl!("rows/arcs"))
                .code(wgsl!("rows/hubs"))
                .reads(&["targets", "weights", "chunks"])
                .writes(&["partials"]),
            Pass::Update => self.update(forces),
            Pass::Commit => plain("commit", wgsl!("rows/commit"))
                .reads(&["staging"])
                .writes(&["table"]),
            Pass::Swing => plain("swing", wgsl!("rows/swing"))
                .reads(&["staging"])
                .writes(&["table", "partials"]),
            Pass::Speed => plain("speed", wgsl!("rows/speed"))
                .constant("TOLERANCE", adaptive::TOLERANCE)
                .code(wgsl!("include/reduce"))
                .code(wgsl!("include/speed"))
                .reads(&["partials"])
                .writes(&["table", "losses"]),
            Pass::Advance => plain("advance", wgsl!("rows/advance"))
                .code(wgsl!("include/speed"))
                .reads(&["partials"])
                .writes(&["table"]),
            Pass::Bounds => plain("bounds", wgsl!("rows/bounds"))
                .reads(&["table"])
                .writes(&["losses"]),
            Pass::Sample => plain("sample", wgsl!("rows/sample"))
                .reads(&["table"])
                .writes(&["staging"]),
            Pass::Transform => self
                .common("transform", TRANSFORM_THREADS)
                .constant("SHORTEST_ROW", SHORTEST_ROW)
                .code(wgsl!("rows/transform"))
                .reads(&["map"])
                .writes(&["table"]),
        }
    }

    fn common(&self, name: &'static str, threads: usize) -> Source {
        let storage = match self.format.precision {
            Precision::F32 => wgsl!("rows/storage_f32"),
            Precision::F16 => wgsl!("rows/storage_f16"),
        };
        Source::new(name, threads)
            .constant("DIM", self.format.dim)
            .constant("VECTORS", vectors(self.format))
            .constant("STRIDE", self.format.stride / 4)
            .code(wgsl!("include/random"))
            .code(wgsl!("rows/common"))
            .code(storage)
    }

    fn on_graph(&self, name: &'static str, forces: &Forces) -> Source {
        self.common(name, THREADS)
            .constant("WALKS", forces.walks.is_some())
            .code(wgsl!("rows/graph"))
            .reads(&["rows"])
    }

    /// The start of a shader that draws partners.
    fn drawing(&self, name: &'static str, forces: &Forces) -> Source {
        self.on_graph(name, forces)
            .code(wgsl!("rows/search"))
            .reads(&["targets", "shares"])
            .writes(&["listed"])
    }

    /// The start of a shader whose teams sum forces.
    fn summing(&self, name: &'static str, forces: &Forces) -> Source {
        let law = forces.law;
        let bias = match law.measure() {
            Measure::Biased => BIAS,
            Measure::SquaredDistance | Measure::Dot => 0.0,
        };
        let team = if self.team.is_in_subgroup {
            wgsl!("rows/team_subgroup")
        } else {
            wgsl!("rows/team_workgroup")
        };
        law.include(law, self.on_graph(name, forces))
            .constant("LANES", self.team.lanes)
            .constant("CREWS", self.team.crews)
            .constant("BIAS", bias)
            .constant("DOT", law.measure() == Measure::Dot)
            .code(wgsl!("rows/forces"))
            .code(team)
            .reads(&["table"])
    }

    fn update(&self, forces: &Forces) -> Source {
        let update = |name| {
            self.summing(name, forces)
                .constant("ALL_PAIRS", forces.negatives.all_pairs)
                .constant("CAPS_FORCE", forces.max_force.is_some())
                .code(wgsl!("rows/update"))
                .reads(&["listed"])
                .writes(&["staging", "losses"])
        };
        if sample_size(forces) > 0 {
            return update("update").code(wgsl!("rows/by_list"));
        }
        update("update_by_edges")
            .constant("HUB_DEGREE", HUB_DEGREE)
            .code(wgsl!("rows/arcs"))
            .code(wgsl!("rows/by_edges"))
            .reads(&["targets", "weights", "partials"])
    }
}
