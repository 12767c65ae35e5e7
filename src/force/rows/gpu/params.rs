//! The values that a dispatch takes. Twin: `Params` in `shaders/rows/common.wgsl`.

use bytemuck::{Pod, Zeroable};

use crate::force::rows::system::Attraction;
use crate::force::rows::{Forces, Sharing, System};

/// A flag is 0 or 1. A pass ignores what it does not need.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
pub(in crate::force::rows) struct Params {
    // The graph and its batches.
    pub rows: u32,
    pub batch_count: u32,
    pub run_rows: u32,
    /// How many consecutive rows share their negatives, or 0 if a batch does.
    pub sharing_rows: u32,
    pub loss_stride: u32,

    // Who attracts and repels.
    pub has_weights: u32,
    pub has_aliases: u32,
    /// The length of a sample or a walk, or 0 if all edges attract.
    pub sample_size: u32,
    pub negatives: u32,
    pub list_length: u32,
    pub attraction_key: u32,
    pub negatives_key: u32,
    pub accept_back: u32,
    pub accept_sideways: u32,
    pub accept_outward: u32,

    // How strongly.
    pub softening: f32,
    pub repulsion: f32,
    pub gravity: f32,
    pub max_force: f32,

    // One batch.
    pub epoch: u32,
    pub rate: f32,
    pub batch: u32,
    /// The rows that the pass works on.
    pub slots: u32,
    pub first_chunk: u32,
    pub chunks: u32,
    /// Where in `losses` those of this epoch start.
    pub first_loss: u32,

    // The passes before and after training.
    pub has_parents: u32,
    pub start_key: u32,
    pub spread: f32,
    pub jitter: f32,
    pub first_sampled: u32,
    pub sample_spacing: u32,
    pub unit_length: u32,
    pub limit: f32,
}

impl Params {
    /// The values that hold for a whole stage.
    pub fn of(system: &System) -> Self {
        let System {
            forces, batches, ..
        } = system;
        let mut params = Self {
            rows: system.csr.rows() as u32,
            batch_count: batches.count as u32,
            run_rows: batches.run_rows as u32,
            sharing_rows: match forces.negatives.sharing {
                Sharing::Node => 1,
                Sharing::Group => batches.group_rows as u32,
                Sharing::Batch => 0,
            },
            loss_stride: batches.loss_stride as u32,
            has_weights: system.csr.is_weighted().into(),
            has_aliases: (!system.sampler.aliases.is_empty()).into(),
            sample_size: sample_size(forces),
            negatives: forces.negatives.count,
            list_length: list_length(forces),
            negatives_key: system.sampler.key.0,
            softening: forces.law.softening,
            repulsion: forces.negatives.repulsion,
            gravity: forces.gravity,
            max_force: forces.max_force.unwrap_or_default(),
            ..Self::default()
        };
        match &system.attraction {
            Attraction::AllEdges => {}
            Attraction::Sample(sampler) => params.attraction_key = sampler.key.0,
            Attraction::Walk(walker) => {
                params.attraction_key = walker.key.0;
                params.accept_back = walker.acceptance.back;
                params.accept_sideways = walker.acceptance.sideways;
                params.accept_outward = walker.acceptance.outward;
            }
        }
        params
    }
}

/// The most attracting partners that are drawn for a row.
pub(super) fn sample_size(forces: &Forces) -> u32 {
    match forces.walks {
        Some(walks) => walks.length,
        None => forces.neighbors.unwrap_or(0),
    }
}

/// The room for all partners that are drawn for a row.
pub(super) fn list_length(forces: &Forces) -> u32 {
    if forces.negatives.all_pairs {
        sample_size(forces)
    } else {
        sample_size(forces) + forces.negatives.count
    }
}
