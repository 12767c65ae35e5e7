//! Assembles a shader from constants, WGSL files, and accessors for its arrays.
//!
//! For an array `x`, the files can use `x_get(index)`, `x_set(index, value)` if the shader writes
//! it, and `HAS_X`, which is false if it is empty. The accessors hide the shards. The files define
//! `struct Params`, which arrives as `dispatch.params`, beside `dispatch.first_workgroup`.

use std::fmt::Write;

use super::ArraySpec;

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

/// Where `params` starts in the uniform block.
pub(super) const PARAMS_OFFSET: usize = 16;

#[derive(Clone)]
pub(crate) struct Source {
    text: String,
    /// The arrays, and whether the shader writes them.
    uses: Vec<(&'static str, bool)>,
}

/// One shard, as a shader binds it.
pub(super) struct Binding {
    pub array: usize,
    pub shard: usize,
    pub writable: bool,
}

impl Source {
    /// A shader whose workgroups have `THREADS` invocations.
    pub fn new(threads: usize) -> Self {
        let text = format!(
            "struct Dispatch {{ first_workgroup: u32, @align({PARAMS_OFFSET}) params: Params }}\n\
             @group(0) @binding(0) var<uniform> dispatch: Dispatch;\n"
        );
        Self {
            text,
            uses: Vec::new(),
        }
        .constant("THREADS", threads)
    }

    pub fn constant(self, name: &str, value: impl Literal) -> Self {
        self.code(&format!("const {name} = {};\n", value.literal()))
    }

    pub fn code(mut self, code: &str) -> Self {
        self.text.push_str(code);
        self
    }

    pub fn reads(mut self, arrays: &[&'static str]) -> Self {
        self.uses.extend(arrays.iter().map(|&name| (name, false)));
        self
    }

    pub fn writes(mut self, arrays: &[&'static str]) -> Self {
        self.uses.extend(arrays.iter().map(|&name| (name, true)));
        self
    }

    fn used<'a>(
        &self,
        arrays: &'a [ArraySpec],
    ) -> impl Iterator<Item = (usize, &'a ArraySpec, bool)> {
        self.uses.iter().map(|&(name, writable)| {
            let array = arrays
                .iter()
                .position(|array| array.name == name)
                .expect("the plan lists every array");
            (array, &arrays[array], writable)
        })
    }

    /// The storage buffers, which are numbered from 1 in this order.
    pub(super) fn bindings(
        &self,
        arrays: &[ArraySpec],
        shard_bytes: u64,
    ) -> impl Iterator<Item = Binding> {
        self.used(arrays).flat_map(move |(array, spec, writable)| {
            (0..spec.shards(shard_bytes)).map(move |shard| Binding {
                array,
                shard,
                writable,
            })
        })
    }

    pub fn wgsl(&self, arrays: &[ArraySpec], shard_bytes: u64) -> String {
        let mut text = self.text.clone();
        for (
            Binding {
                array,
                shard,
                writable,
            },
            binding,
        ) in self.bindings(arrays, shard_bytes).zip(1..)
        {
            let (ArraySpec { name, element, .. }, access) =
                (&arrays[array], if writable { "read_write" } else { "read" });
            _ = writeln!(
                text,
                "@group(0) @binding({binding}) var<storage, {access}> {name}_{shard}_data: array<{element}>;"
            );
        }
        for (_, spec @ ArraySpec { name, element, .. }, writable) in self.used(arrays) {
            let (shards, shard_len) = (spec.shards(shard_bytes), shard_bytes / spec.element_bytes);
            let access = |statement: &dyn Fn(String) -> String| match shards {
                0 => String::new(),
                1 => statement(format!("{name}_0_data[index]")),
                _ => {
                    let case = |shard: usize| {
                        let label = if shard == 0 {
                            "default".into()
                        } else {
                            format!("case {shard}u")
                        };
                        format!(
                            "{label}: {{ {} }}",
                            statement(format!("{name}_{shard}_data[index % {shard_len}u]"))
                        )
                    };
                    format!(
                        "switch index / {shard_len}u {{ {} }}",
                        (0..shards).map(case).collect::<String>()
                    )
                }
            };
            let (get, set) = (
                access(&|place| format!("value = {place};")),
                access(&|place| format!("{place} = value;")),
            );
            _ = writeln!(text, "const HAS_{} = {};", name.to_uppercase(), shards > 0);
            _ = writeln!(
                text,
                "fn {name}_get(index: u32) -> {element} {{ var value: {element}; {get} return value; }}"
            );
            if writable {
                _ = writeln!(
                    text,
                    "fn {name}_set(index: u32, value: {element}) {{ {set} }}"
                );
            }
        }
        text
    }
}
