//! Compiles shaders, each once, and binds their arrays.

use std::sync::PoisonError;

use super::array::Array;
use super::source::Access;
use super::{ArraySpec, Gpu, Source};
use crate::base::Result;

/// The size of one dispatch's uniform block, and the alignment that every device accepts.
pub(super) const UNIFORM_BYTES: usize = 256;

/// A compiled shader with its arrays, ready to dispatch.
#[derive(Clone)]
pub(crate) struct Pipeline {
    pub(super) name: &'static str,
    pub(super) pipeline: wgpu::ComputePipeline,
    pub(super) bind_group: wgpu::BindGroup,
}

impl Gpu {
    /// Compiles a shader for arrays of these types and about these sizes, unless that has been done.
    pub fn compile(&self, source: &Source, arrays: &[ArraySpec]) -> Result<wgpu::ComputePipeline> {
        let wgsl = source.wgsl(arrays, self.capabilities.shard_bytes);
        #[cfg(test)]
        let wgsl = super::faults::miscompile(wgsl);
        let mut shaders = self.shaders.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(pipeline) = shaders.get(&wgsl) {
            return Ok(pipeline.clone());
        }
        let pipeline = self.compiling(|| {
            let layout = self.layout(source, arrays);
            self.create_pipeline(source.name, &wgsl, &layout)
        })?;
        shaders.insert(wgsl, pipeline.clone());
        Ok(pipeline)
    }

    #[cfg(test)]
    pub fn shader_count(&self) -> usize {
        self.shaders.lock().unwrap().len()
    }

    /// The uniform block, then each shard of each array.
    fn layout(&self, source: &Source, arrays: &[ArraySpec]) -> wgpu::PipelineLayout {
        let mut kinds = vec![wgpu::BufferBindingType::Uniform];
        for binding in source.bindings(arrays, self.capabilities.shard_bytes) {
            kinds.push(wgpu::BufferBindingType::Storage {
                read_only: binding.access == Access::Read,
            });
        }
        let entry = |(binding, ty)| wgpu::BindGroupLayoutEntry {
            binding,
            visibility: wgpu::ShaderStages::COMPUTE,
            ty: wgpu::BindingType::Buffer {
                ty,
                has_dynamic_offset: ty == wgpu::BufferBindingType::Uniform,
                min_binding_size: None,
            },
            count: None,
        };
        let device = self.device();
        let group = device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor {
            label: None,
            entries: &(0..).zip(kinds).map(entry).collect::<Vec<_>>(),
        });
        device.create_pipeline_layout(&wgpu::PipelineLayoutDescriptor {
            label: None,
            bind_group_layouts: &[Some(&group)],
            immediate_size: 0,
        })
    }

    fn create_pipeline(
        &self,
        name: &str,
        wgsl: &str,
        layout: &wgpu::PipelineLayout,
    ) -> wgpu::ComputePipeline {
        let device = self.device();
        let shader = wgpu::ShaderModuleDescriptor {
            label: Some(name),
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
        device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
            label: Some(name),
            layout: Some(layout),
            module: &module,
            entry_point: Some("main"),
            compilation_options: wgpu::PipelineCompilationOptions {
                // Every shader writes its workgroup memory before it reads it.
                zero_initialize_workgroup_memory: false,
                ..Default::default()
            },
            cache: None,
        })
    }
}

impl Pipeline {
    pub(super) fn new(
        gpu: &Gpu,
        source: &Source,
        arrays: &[Array],
        uniforms: &wgpu::Buffer,
    ) -> Result<Self> {
        let specs: Vec<ArraySpec> = arrays.iter().map(|array| array.spec.clone()).collect();
        let pipeline = gpu.compile(source, &specs)?;
        let mut buffers = vec![wgpu::BufferBinding {
            buffer: uniforms,
            offset: 0,
            size: wgpu::BufferSize::new(UNIFORM_BYTES as u64),
        }];
        for binding in source.bindings(&specs, gpu.capabilities.shard_bytes) {
            buffers.push(arrays[binding.array].shards[binding.shard].as_entire_buffer_binding());
        }
        let entry = |(binding, buffer)| wgpu::BindGroupEntry {
            binding,
            resource: wgpu::BindingResource::Buffer(buffer),
        };
        let bind_group = gpu.guarded(|| {
            Ok(gpu.device().create_bind_group(&wgpu::BindGroupDescriptor {
                label: None,
                layout: &pipeline.get_bind_group_layout(0),
                entries: &(0..).zip(buffers).map(entry).collect::<Vec<_>>(),
            }))
        })?;
        Ok(Self {
            name: source.name,
            pipeline,
            bind_group,
        })
    }
}
