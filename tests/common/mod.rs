//! Runs the command in a scratch folder.

// Some of this serves only tests that other systems and features leave out.
#![allow(dead_code)]

pub mod mock;
mod running;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use forcevec::{Embedding, read_embedding};
use serde_json::Value;

pub use running::{DEADLINE, Finish, Running, wait_until};

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A folder with `g.txt` and `labels.txt`: 600 nodes in 4 communities.
    pub fn with_communities() -> Self {
        let folder = Self::new();
        folder
            .ok("generate communities --nodes 600 --edges 3000 --communities 4 -o g.txt --labels labels.txt");
        folder
    }

    /// A folder with the small inputs of `tests/fixtures/cases`.
    pub fn with_cases() -> Self {
        Self::with_fixtures("cases")
    }

    /// A copy of a folder of the fixtures.
    pub fn with_fixtures(name: &str) -> Self {
        fn copy(from: &Path, to: &Path) {
            std::fs::create_dir_all(to).unwrap();
            for entry in std::fs::read_dir(from).unwrap().map(Result::unwrap) {
                if entry.path().is_dir() {
                    copy(&entry.path(), &to.join(entry.file_name()));
                } else {
                    std::fs::copy(entry.path(), to.join(entry.file_name())).unwrap();
                }
            }
        }
        let folder = Self::new();
        let fixtures = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures");
        copy(&fixtures.join(name), folder.0.path());
        folder
    }

    /// Every file's name and bytes.
    pub fn contents(&self) -> std::collections::BTreeMap<String, Vec<u8>> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let paths = entries.map(|entry| entry.unwrap().path());
        let named = |path: PathBuf| {
            let name = path.file_name().unwrap().to_string_lossy().into();
            (name, std::fs::read(path).unwrap_or_default())
        };
        paths.map(named).collect()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Self {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.bytes(name)).unwrap()
    }

    pub fn report(&self, name: &str) -> Value {
        serde_json::from_slice(&self.bytes(name)).unwrap()
    }

    pub fn embedding(&self, name: &str) -> Embedding {
        read_embedding(self.path(name)).unwrap()
    }

    /// The arguments are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_forcevec"));
        command
            .args(arguments.split_whitespace())
            .stdin(Stdio::null())
            .current_dir(self.0.path());
        command
    }

    /// Runs a command that must succeed, and returns its standard error.
    pub fn ok(&self, arguments: &str) -> String {
        expect(self.command(arguments).finish(), 0)
    }

    /// Runs a command that must succeed, and returns its standard output.
    pub fn printed(&self, arguments: &str) -> String {
        let output = self.command(arguments).finish();
        let printed = String::from_utf8_lossy(&output.stdout).into();
        expect(output, 0);
        printed
    }

    /// A line of `sh`, in which `$0` is the command.
    pub fn shell(&self, line: &str) -> Command {
        let mut command = Command::new("sh");
        command
            .args(["-c", line, env!("CARGO_BIN_EXE_forcevec")])
            .current_dir(self.0.path());
        command
    }

    /// Runs a command that must be refused with these words, and leave every file as it was.
    pub fn refuses(&self, arguments: &str, phrases: &[&str]) {
        let before = self.contents();
        self.fails(arguments, 2, phrases);
        assert!(self.contents() == before, "{arguments}");
    }

    /// As [`Self::refuses`], where the fault lies in a file and not in the options.
    pub fn rejects(&self, arguments: &str, phrases: &[&str]) {
        let before = self.contents();
        self.fails(arguments, 1, phrases);
        assert!(self.contents() == before, "{arguments}");
    }

    pub fn json(&self, arguments: &str) -> Value {
        let output = self.command(arguments).arg("--json").finish();
        serde_json::from_slice(&output.stdout)
            .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)))
    }

    pub fn score(&self, arguments: &str, name: &str) -> f64 {
        self.json(arguments)[name].as_f64().unwrap()
    }

    /// Runs a command that must exit with this code, and say all of these things.
    pub fn fails(&self, arguments: &str, code: i32, phrases: &[&str]) {
        says(&expect(self.command(arguments).finish(), code), phrases);
    }
}

pub fn expect(output: Output, code: i32) -> String {
    let messages = String::from_utf8_lossy(&output.stderr).into_owned();
    assert_eq!(output.status.code(), Some(code), "{messages}");
    messages
}

/// Runs `verify`, which must find a GPU that rounds otherwise than the CPU, and no more. Returns how often it compared them.
pub fn verified(folder: &Folder, arguments: &str) -> u64 {
    let result = folder.json(&format!("verify {arguments}"));
    let number = |name: &str| result[name].as_f64().unwrap();
    assert!(
        0.0 < number("error") && number("error") <= number("tolerance"),
        "{result}"
    );
    assert!(
        (number("cpu_loss") - number("gpu_loss")).abs() <= number("loss_tolerance"),
        "{result}"
    );
    result["checks"].as_u64().unwrap()
}

pub fn says(messages: &str, phrases: &[&str]) {
    for phrase in phrases {
        assert!(messages.contains(phrase), "no `{phrase}` in: {messages}");
    }
}

pub fn distance(embedding: &Embedding, a: &str, b: &str) -> f32 {
    let [a, b] = [a, b].map(|id| embedding.vector(embedding.node(id).unwrap()));
    a.iter()
        .zip(b.iter())
        .map(|(a, b)| (a - b).powi(2))
        .sum::<f32>()
        .sqrt()
}

pub fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/fixtures")
            .join(name),
    )
    .unwrap()
}

/// The path of a public graph in the fixtures.
pub fn public_data(path: &str) -> String {
    format!(
        "{}/tests/fixtures/public/{path}",
        env!("CARGO_MANIFEST_DIR")
    )
}

/// The folders of public files in many formats: that of the fixtures, and a larger one if it lies beside the checkout.
pub fn folders_of_formats() -> Vec<String> {
    let mut folders = vec![public_data("formats")];
    let larger = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/data/formats");
    if Path::new(larger).exists() {
        folders.push(larger.into());
    } else {
        announce(&format!(
            "there is no {larger}, so only the fixtures are read"
        ));
    }
    folders
}

/// Reports a test that cannot run on this machine. On CI that is a failure.
pub fn skip(what: &str) {
    announce(&format!("SKIPPED: {what}"));
    assert!(std::env::var_os("FORCEVEC_REQUIRE_ALL").is_none());
}

/// The number before a phrase.
pub fn number_before(phrase: &str, said: &str) -> f64 {
    let (before, _) = said.split_once(phrase).expect(said);
    before.split(' ').next_back().unwrap().parse().unwrap()
}

/// `eprintln!` would be captured, and the line would go unseen.
pub fn announce(line: &str) {
    let mut stderr = std::io::stderr();
    writeln!(stderr, "{line}").unwrap();
}

/// The nodes of node-link JSON, and its edges in an order that does not depend on the file's.
pub fn nodes_and_sorted_edges(json: &[u8]) -> (Value, Vec<String>) {
    let graph: Value = serde_json::from_slice(json).unwrap();
    let describe = |edge: &Value| {
        let mut fields = edge.as_object().unwrap().clone();
        let mut ends = ["source", "target"].map(|end| fields.remove(end).unwrap().to_string());
        ends.sort();
        let weight = fields.remove("weight").map(|weight| weight.as_f64());
        fields.sort_keys();
        format!("{ends:?} {weight:?} {fields:?}")
    };
    let mut edges: Vec<_> = graph["edges"]
        .as_array()
        .unwrap()
        .iter()
        .map(describe)
        .collect();
    edges.sort();
    (graph["nodes"].clone(), edges)
}
