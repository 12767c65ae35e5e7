//! Assembles a shader from constants, WGSL files, and accessors for its arrays.
//!
//! For an array `x`, the files can use `x_get(index)`, and `x_set(index, value)` if the shader writes
//! it. The accessors hide the shards. The files define `struct Params`, which arrives as `dispatch.params`,
//! beside `dispatch.first_workgroup`.
//!
//! Constants are for what changes the shape of the code. Sizes, seeds and strengths belong in `Params`,
//! so that one compiled shader serves all graphs.

use std::fmt::Write;
use std::ops::Range;

use super::ArraySpec;

/// The text of a file in `shaders/`.
macro_rules! wgsl {
    ($name:literal) => {
        include_str!(concat!(
            env!("CARGO_MANIFEST_DIR"),
            "/shaders/",
            $name,
            ".wgsl"
        ))
    };
}
pub(crate) use wgsl;

/// A value that can be written as a WGSL literal.
pub(crate) trait Literal {
    fn literal(self) -> String;
}

macro_rules! literals {
    ($($rust:ty = $format:literal),*) => {
        $(impl Literal for $rust { fn literal(self) -> String { format!($format, self) } })*
    };
}

literals!(bool = "{}", u32 = "{}u", usize = "{}u", f32 = "{:e}f");

/// Where the parameters start in the uniform block.
pub(super) const PARAMS_OFFSET: usize = 16;

#[derive(Clone)]
pub(crate) struct Source {
    /// What the pass is called in errors and timings.
    pub name: &'static str,
    text: String,
    uses: Vec<(&'static str, Access)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    Read,
    ReadWrite,
}

/// One shard, as a shader binds it.
pub(super) struct Binding {
    pub array: usize,
    pub shard: usize,
    pub access: Access,
}

impl Source {
    /// A shader whose workgroups have `THREADS` invocations.
    pub fn new(name: &'static str, threads: usize) -> Self {
        let empty = Self {
            name,
            text: String::new(),
            uses: Vec::new(),
        };
        empty
            .constant("THREADS", threads)
            .constant("PARAMS_OFFSET", PARAMS_OFFSET)
            .code(wgsl!("include/dispatch"))
    }

    pub fn constant(self, name: &str, value: impl Literal) -> Self {
        self.code(&format!("const {name} = {};\n", value.literal()))
    }

    pub fn code(mut self, code: &str) -> Self {
        self.text.push_str(code);
        self
    }

    pub fn reads(self, arrays: &[&'static str]) -> Self {
        self.using(arrays, Access::Read)
    }

    pub fn writes(self, arrays: &[&'static str]) -> Self {
        self.using(arrays, Access::ReadWrite)
    }

    fn using(mut self, arrays: &[&'static str], access: Access) -> Self {
        self.uses.extend(arrays.iter().map(|&name| (name, access)));
        self
    }

    /// The storage buffers, which are numbered from 1 in this order.
    pub(super) fn bindings(
        &self,
        arrays: &[ArraySpec],
        shard_bytes: u64,
    ) -> impl Iterator<Item = Binding> {
        self.uses.iter().flat_map(move |&(name, access)| {
            let array = index_of(name, arrays);
            (0..arrays[array].shards(shard_bytes).len()).map(move |shard| Binding {
                array,
                shard,
                access,
            })
        })
    }

    pub fn wgsl(&self, arrays: &[ArraySpec], shard_bytes: u64) -> String {
        let mut text = self.text.clone();
        for (number, binding) in (1..).zip(self.bindings(arrays, shard_bytes)) {
            let ArraySpec { name, element, .. } = arrays[binding.array];
            let shard = binding.shard;
            let access = match binding.access {
                Access::Read => "read",
                Access::ReadWrite => "read_write",
            };
            _ = writeln!(
                text,
                "@group(0) @binding({number}) var<storage, {access}> {name}_shard{shard}: array<{element}>;"
            );
        }
        for &(name, access) in &self.uses {
            text += &accessors(&arrays[index_of(name, arrays)], access, shard_bytes);
        }
        text
    }
}

fn index_of(name: &str, arrays: &[ArraySpec]) -> usize {
    let found = arrays.iter().position(|array| array.name == name);
    found.expect("a job lists every array that its shaders use")
}

fn accessors(array: &ArraySpec, access: Access, shard_bytes: u64) -> String {
    let ArraySpec { name, element, .. } = *array;
    let shards = 0..array.shards(shard_bytes).len();
    let shard_len = shard_bytes / array.element_bytes;
    let locate = match shards.len() {
        1 => "let place = index;".into(),
        _ => format!("let shard = index / {shard_len}u; let place = index % {shard_len}u;"),
    };
    let get = for_the_shard(shards.clone(), &|shard| {
        format!("value = {name}_shard{shard}[place];")
    });
    let mut text = format!(
        "fn {name}_get(index: u32) -> {element} {{ var value: {element}; {locate} {get} return value; }}\n"
    );
    if access == Access::ReadWrite {
        let set = for_the_shard(shards, &|shard| {
            format!("{name}_shard{shard}[place] = value;")
        });
        text += &format!("fn {name}_set(index: u32, value: {element}) {{ {locate} {set} }}\n");
    }
    text
}

/// Runs the statement of the shard numbered `shard`. A `switch` would become a chain of tests, one
/// for each shard; this halves their range with each test.
fn for_the_shard(shards: Range<usize>, statement: &dyn Fn(usize) -> String) -> String {
    if shards.len() == 1 {
        return statement(shards.start);
    }
    let middle = shards.start + shards.len() / 2;
    let lower = for_the_shard(shards.start..middle, statement);
    let upper = for_the_shard(middle..shards.end, statement);
    format!("if shard < {middle}u {{ {lower} }} else {{ {upper} }}")
}
