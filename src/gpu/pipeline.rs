//! Compiles a shader and binds its arrays.

use super::array::Array;
use super::{ArraySpec, Gpu, Source};

/// The size of one dispatch's uniform block, and the alignment that every device accepts.
pub(super) const UNIFORM_BYTES: usize = 256;

/// A compiled shader, ready to dispatch.
#[derive(Clone)]
pub(crate) struct Pipeline {
    pub(super) pipeline: wgpu::ComputePipeline,
    pub(super) bind_group: wgpu::BindGroup,
}

impl Pipeline {
    /// An error shows in the device's health.
    pub(super) fn new(
        gpu: &Gpu,
        source: &Source,
        arrays: &[Array],
        uniforms: &wgpu::Buffer,
    ) -> Self {
        let (device, shard_bytes) = (&gpu.device, gpu.capabilities.shard_bytes);
        let specs: Vec<ArraySpec> = arrays.iter().map(|array| array.spec.clone()).collect();
        let wgsl = source.wgsl(&specs, shard_bytes);
        #[cfg(test)]
        let wgsl = super::faults::miscompile(wgsl);
        let shader = wgpu::ShaderModuleDescriptor {
            label: None,
            source: wgpu::ShaderSource::Wgsl(wgsl.into()),
        };
        // The counters that wgpu adds to loops keep compilers from unrolling them, which would put
        // rows in memory and not in registers. Bounds checks stay on.
        let checks = wgpu::ShaderRuntimeChecks {
            force_loop_bounding: false,
            ..wgpu::ShaderRuntimeChecks::checked()
        };
        // SAFETY: the caller must rule out endless loops. Every loop in `shaders/` moves a counter
        // strictly towards a fixed bound or, in the walk of the tree, goes down one of its few levels.
        let module = unsafe { device.create_shader_module_trusted(shader, checks) };

        let window = wgpu::BufferBinding {
            buffer: uniforms,
            offset: 0,
            size: wgpu::BufferSize::new(UNIFORM_BYTES as u64),
        };
        let storage = source.bindings(&specs, shard_bytes).map(|binding| {
            let kind = wgpu::BufferBindingType::Storage {
                read_only: !binding.writable,
            };
            (
                kind,
                arrays[binding.array].shards[binding.shard].as_entire_buffer_binding(),
            )
        });
        let entries = |((ty, buffer), binding)| {
            let has_dynamic_offset = ty == wgpu::BufferBindingType::Uniform;
            let ty = wgpu::BindingType::Buffer {
                ty,
                has_dynamic_offset,
                min_binding_size: None,
            };
            let layout = wgpu::BindGroupLayoutEntry {
                binding,
                visibility: wgpu::ShaderStages::COMPUTE,
                ty,
                count: None,
            };
            (
                layout,
                wgpu::BindGroupEntry {
                    binding,
                    resource: wgpu::BindingResource::Buffer(buffer),
                },
            )
        };
        let (layouts, resources): (Vec<_>, Vec<_>) = [(wgpu::BufferBindingType::Uniform, window)]
            .into_iter()
            .chain(storage)
            .zip(0..)
            .map(entries)
            .unzip();

        let layout = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &layouts,
        });
        let layouts = wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: &[Some(&layout)],
            immediate_size: 0,
        };
        Self {
            pipeline: device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: None,
                layout: Some(&device.create_pipeline_layout(&layouts)),
                module: &module,
                entry_point: Some("main"),
                compilation_options: Default::default(),
                cache: None,
            }),
            bind_group: device.create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout: &layout,
                entries: &resources,
            }),
        }
    }
}
