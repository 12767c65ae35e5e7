//! The one rule for a command's files: none that it reads is written, and none is written twice.
//! That holds under any name that a file has, and for the side files that come with some formats.

use std::path::{Path, PathBuf};

use same_file::Handle;

use super::GraphInput;
use crate::base::Result;
use crate::base::error::require;
use crate::io::vectors::ids_beside;
use crate::io::{ReadOptions, files_of_graph, files_of_nodes, folder_of, is_standard_output};

/// All that a command reads and writes.
#[derive(Default)]
pub(in crate::cli) struct Files {
    inputs: Vec<Named>,
    outputs: Vec<Named>,
}

/// A file, and how a message calls it.
struct Named {
    path: PathBuf,
    description: String,
}

impl Named {
    /// The file that the user named, and any side file of it.
    fn with_side_file(path: &Path) -> impl Iterator<Item = Self> {
        let side_file = ids_beside(path).map(|side_path| Self {
            description: format!(
                "{}, which holds the ids of {},",
                side_path.display(),
                path.display()
            ),
            path: side_path,
        });
        let file = Self {
            path: path.into(),
            description: path.display().to_string(),
        };
        std::iter::once(file).chain(side_file)
    }
}

/// What is equal for two names of one file.
#[derive(PartialEq)]
enum Identity {
    File(Handle),
    /// A file that does not exist yet, or cannot be opened.
    Path(PathBuf),
    /// Where that is no file.
    StandardOutput,
}

impl Identity {
    fn of_input(path: &Path) -> Option<Self> {
        if path == Path::new("-") {
            return Self::if_file(Handle::stdin().ok()?);
        }
        Self::of_path(path)
    }

    fn of_output(path: &Path) -> Option<Self> {
        if is_standard_output(path) {
            let file = Handle::stdout().ok().and_then(Self::if_file);
            return file.or(Some(Self::StandardOutput));
        }
        Self::of_path(path)
    }

    /// A device or a pipe has none: it keeps nothing that could be lost.
    fn of_path(path: &Path) -> Option<Self> {
        if !path.exists() {
            let folder = folder_of(path).canonicalize().ok()?;
            return Some(Self::Path(folder.join(path.file_name()?)));
        }
        if !path.is_file() {
            return None;
        }
        match Handle::from_path(path) {
            Ok(handle) => Some(Self::File(handle)),
            Err(_) => path.canonicalize().ok().map(Self::Path),
        }
    }

    fn if_file(handle: Handle) -> Option<Self> {
        let is_file = handle.as_file().metadata().ok()?.is_file();
        is_file.then_some(Self::File(handle))
    }
}

impl Files {
    /// Those of a command that reads a graph.
    pub fn of(graph: &GraphInput) -> Self {
        Self::default().reads_graph([&graph.graph], &graph.options)
    }

    pub fn reads_graph<'a>(
        self,
        paths: impl IntoIterator<Item = &'a PathBuf>,
        options: &ReadOptions,
    ) -> Self {
        let files_of = |path: &PathBuf| files_of_graph(path, options.member.as_deref());
        let files: Vec<_> = paths.into_iter().flat_map(files_of).collect();
        self.reads(&files).reads(&options.nodes)
    }

    /// Vectors, or tables about nodes.
    pub fn reads<'a>(mut self, paths: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        for file in paths.into_iter().flat_map(|path| files_of_nodes(path)) {
            self.inputs.extend(Named::with_side_file(&file));
        }
        self
    }

    pub fn writes<'a>(mut self, paths: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        for path in paths {
            self.outputs.extend(Named::with_side_file(path));
        }
        self
    }

    /// Writes results that go on from an earlier one. One of them may take its place.
    pub fn updates(self, earlier: &Option<PathBuf>, results: &[PathBuf]) -> Self {
        let is_replaced = |earlier: &PathBuf| {
            let identity = Identity::of_input(earlier);
            results
                .iter()
                .any(|result| Identity::of_output(result) == identity)
        };
        let kept = earlier.iter().filter(|earlier| !is_replaced(earlier));
        self.reads(kept).writes(results)
    }

    /// Refuses what breaks the rule.
    pub fn protect(self) -> Result<()> {
        let mut written = Vec::new();
        let mut descriptions: Vec<&str> = Vec::new();
        for output in &self.outputs {
            let Some(identity) = Identity::of_output(&output.path) else {
                continue;
            };
            require!(
                !written.contains(&identity),
                "{} is given twice, and one output would overwrite the other; choose another name",
                output.description
            );
            written.push(identity);
            descriptions.push(&output.description);
        }
        for input in &self.inputs {
            let identity = Identity::of_input(&input.path);
            for (output, description) in written.iter().zip(&descriptions) {
                require!(
                    identity.as_ref() != Some(output),
                    "the input {} would be overwritten: {description} is given as an output too; \
                     choose another name",
                    input.description
                );
            }
        }
        Ok(())
    }
}
