//! Checks a shader with naga alone, for the backends that no test machine has.
//!
//! Where `FORCEVEC_SHADER_DIR` names a folder, the shader is also written there as WGSL, SPIR-V and
//! HLSL. `scripts/check-shaders` gives those files to the compilers of real GPUs.

use std::path::PathBuf;

use naga::Module;
use naga::back::{hlsl, msl, spv};
use naga::proc::{BoundsCheckPolicies, BoundsCheckPolicy};
use naga::valid::{self, ModuleInfo, ValidationFlags, Validator};

use super::channel::{receipt_source, receipt_spec};
use super::{ArraySpec, Source};

/// Panics unless the shader is valid, fits the default limit of workgroup memory, has parameters
/// of the size of `Params`, and translates to SPIR-V, MSL and HLSL.
pub(crate) fn check<Params>(source: &Source, arrays: &[ArraySpec], shard_bytes: u64, case: &str) {
    let wgsl = source.wgsl(arrays, shard_bytes);
    let module = naga::front::wgsl::parse_str(&wgsl)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&wgsl)));
    let capabilities = valid::Capabilities::default() | valid::Capabilities::SUBGROUP;
    let info = Validator::new(ValidationFlags::all(), capabilities)
        .subgroup_stages(valid::ShaderStages::COMPUTE)
        .subgroup_operations(valid::SubgroupOperationSet::all())
        .validate(&module)
        .unwrap_or_else(|error| panic!("{}", error.emit_to_string(&wgsl)));
    check_sizes(&module, size_of::<Params>());

    let for_metal = msl::Options {
        lang_version: (2, 4),
        ..Default::default()
    };
    msl::write_string(&module, &info, &for_metal, &Default::default()).unwrap();
    let spirv = to_spirv(&module, &info);
    let hlsl = to_hlsl(&module, &info);
    if let Some(folder) = std::env::var_os("FORCEVEC_SHADER_DIR") {
        let stem = PathBuf::from(folder).join(format!("{}-{case}", source.name));
        let write = |extension, bytes: &[u8]| std::fs::write(stem.with_extension(extension), bytes);
        write("wgsl", wgsl.as_bytes()).unwrap();
        write("spv", bytemuck::cast_slice(&spirv)).unwrap();
        write("hlsl", hlsl.as_bytes()).unwrap();
    }
}

fn check_sizes(module: &Module, params_bytes: usize) {
    let size = |ty: &naga::Type| ty.inner.size(module.to_ctx()) as usize;
    let mut types = module.types.iter().map(|(_, ty)| ty);
    let params = types.find(|ty| ty.name.as_deref() == Some("Params"));
    assert_eq!(size(params.unwrap()), params_bytes);
    let workgroup_bytes: usize = module
        .global_variables
        .iter()
        .filter(|(_, variable)| variable.space == naga::AddressSpace::WorkGroup)
        .map(|(_, variable)| size(&module.types[variable.ty]))
        .sum();
    assert!(workgroup_bytes <= 16 << 10);
}

/// With the options that wgpu takes for our pipelines, on a driver whose buffer accesses are robust.
fn to_spirv(module: &Module, info: &ModuleInfo) -> Vec<u32> {
    let options = spv::Options {
        lang_version: (1, 3),
        bounds_check_policies: BoundsCheckPolicies {
            index: BoundsCheckPolicy::Restrict,
            ..Default::default()
        },
        zero_initialize_workgroup_memory: spv::ZeroInitializeWorkgroupMemoryMode::None,
        force_loop_bounding: false,
        ..Default::default()
    };
    spv::write_vec(module, info, &options, None).unwrap()
}

fn to_hlsl(module: &Module, info: &ModuleInfo) -> String {
    let options = hlsl::Options {
        shader_model: hlsl::ShaderModel::V6_0,
        zero_initialize_workgroup_memory: false,
        force_loop_bounding: false,
        ..Default::default()
    };
    let mut text = String::new();
    hlsl::Writer::new(&mut text, &options, &Default::default())
        .write(module, info, None)
        .unwrap();
    text
}

#[test]
fn every_shader_variant_of_the_receipt_translates() {
    check::<u32>(&receipt_source(), &[receipt_spec()], 1 << 16, "plain");
}
