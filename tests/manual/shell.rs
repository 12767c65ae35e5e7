//! Checks the command lines of an example. Each is run, unless [`Example::check`] has a rule that
//! says why it cannot be, and what is checked instead. A line that no rule knows is a fault.

use std::fs::File;

use super::checkout;
use crate::common::{Folder, wait_until};

/// In shown output, stands for any text, and on a line of its own for any lines.
const ELLIPSIS: &str = "…";

/// A command line.
pub struct Example {
    line: String,
    /// What it prints, to standard output and standard error together, if that is shown.
    output: Option<Vec<String>>,
}

/// How far the `forcevec` commands of a page are checked.
#[derive(Clone, Copy)]
pub enum Depth {
    Run,
    Parse,
}

/// The lines of an `sh` block, without the comments.
pub fn script(text: &str) -> Vec<Example> {
    let joined = text.replace("\\\n", " ");
    joined
        .lines()
        .map(Example::new)
        .filter(|example| !example.line.is_empty())
        .collect()
}

/// The commands of a `console` block. Each follows a `$`, and is followed by its output.
pub fn session(text: &str) -> Vec<Example> {
    let commands = text.strip_prefix("$ ").expect("a session starts with `$ `");
    commands
        .split("\n$ ")
        .map(|command| {
            let mut lines = command.lines();
            let mut example = Example::new(lines.next().unwrap());
            example.output = Some(lines.map(str::to_owned).collect());
            example
        })
        .collect()
}

/// Checks the examples in order, in one folder, and returns their faults.
pub fn faults(place: &str, examples: &[Example], folder: &Folder, depth: Depth) -> Vec<String> {
    let mut faults = Vec::new();
    for example in examples {
        if let Err(fault) = example.check(folder, depth) {
            faults.push(format!("{place}: `{}`\n{fault}", example.line));
        }
    }
    faults
}

impl Example {
    fn new(line: &str) -> Self {
        let command = line.split_once('#').map_or(line, |(command, _)| command);
        Self {
            line: command.trim().to_owned(),
            output: None,
        }
    }

    fn check(&self, folder: &Folder, depth: Depth) -> Result<(), String> {
        let words: Vec<&str> = self.line.split_whitespace().collect();
        let first_command = words.iter().position(|word| !is_variable(word));
        let words = &words[first_command.ok_or("there is no command")?..];
        match words {
            // One waits for a browser, and the other takes minutes in a debug build.
            ["forcevec", "view", ..] | ["forcevec", "bench"] => self.unrun(parse(&words[1..])),
            ["forcevec", arguments @ ..] | ["cargo", "run", "--release", "--", arguments @ ..] => {
                match depth {
                    Depth::Run => self.compare(&run(arguments, folder, self.exit_code())?),
                    Depth::Parse => self.unrun(parse(arguments)),
                }
            }
            ["cat", file] => self.compare(&folder.text(file)),
            ["head", "-n", count, file] => {
                let text = folder.text(file);
                let head: Vec<_> = text.lines().take(count.parse().unwrap()).collect();
                self.compare(&head.join("\n"))
            }
            // These need other machines.
            ["mpirun" | "srun" | "ssh", ..] => {
                let start = words.iter().position(|&word| word == "forcevec");
                self.unrun(parse(&words[start.ok_or("it starts no forcevec")? + 1..]))
            }
            // These build, install, test or benchmark.
            ["cargo", arguments @ ..] => self.unrun(find_in_manifest(arguments)),
            ["pip", "install", "."] => self.unrun(find_script("pyproject.toml", &[])),
            ["python", script, arguments @ ..] => self.unrun(find_script(script, arguments)),
            [script, arguments @ ..] if script.starts_with("scripts/") => {
                self.unrun(find_script(script, arguments))
            }
            _ => Err("no rule in tests/manual/shell.rs says how to check this".into()),
        }
    }

    /// An example may show how bad input is refused.
    fn exit_code(&self) -> i32 {
        let mut shown = self.output.iter().flatten();
        i32::from(shown.any(|line| line.starts_with("error: ")))
    }

    /// The outcome for a line that was checked without running it.
    fn unrun(&self, outcome: Result<(), String>) -> Result<(), String> {
        match self.output {
            Some(_) => Err("it is not run, so its output cannot be checked: use `sh`".into()),
            None => outcome,
        }
    }

    fn compare(&self, printed: &str) -> Result<(), String> {
        let Some(shown) = &self.output else {
            return Ok(());
        };
        let portable = if self.line.starts_with("forcevec verify") {
            label
        } else {
            without_device_and_times
        };
        let shown: Vec<_> = shown.iter().map(|line| portable(line)).collect();
        let lines: Vec<_> = printed.lines().map(portable).collect();
        if lines_match(&shown, &lines) {
            Ok(())
        } else {
            Err(format!("it does not print what is shown, but:\n{printed}"))
        }
    }
}

/// Whether a word sets an environment variable, as in `NAME=value command`.
fn is_variable(word: &str) -> bool {
    word.contains('=') && word.starts_with(char::is_uppercase)
}

fn parse(arguments: &[&str]) -> Result<(), String> {
    let words = ["forcevec"].iter().chain(arguments);
    match forcevec::cli::definition().try_get_matches_from(words) {
        Ok(_) => Ok(()),
        Err(error) => Err(error.to_string()),
    }
}

/// Runs forcevec, and returns what a terminal would show.
fn run(arguments: &[&str], folder: &Folder, exit_code: i32) -> Result<String, String> {
    const TERMINAL: &str = "terminal.log";
    let terminal = File::create(folder.path(TERMINAL)).unwrap();
    let (arguments, stdout) = match arguments {
        [before @ .., ">", file] => (before, File::create(folder.path(file)).unwrap()),
        _ => (arguments, terminal.try_clone().unwrap()),
    };
    let mut command = folder.command(&arguments.join(" "));
    let mut child = command.stdout(stdout).stderr(terminal).spawn().unwrap();
    wait_until("an example ends", || child.try_wait().unwrap().is_some());
    let status = child.wait().unwrap();
    let printed = folder.text(TERMINAL);
    if status.code() == Some(exit_code) {
        Ok(printed)
    } else {
        Err(format!("it ends with {status}:\n{printed}"))
    }
}

/// Checks that the features and benchmarks that a `cargo` command names are in `Cargo.toml`.
fn find_in_manifest(arguments: &[&str]) -> Result<(), String> {
    let manifest = std::fs::read_to_string(checkout().join("Cargo.toml")).unwrap();
    for pair in arguments.windows(2) {
        let declaration = match pair {
            ["--features", feature] => format!("\n{feature} = ["),
            ["--bench", name] => format!("[[bench]]\nname = \"{name}\""),
            _ => continue,
        };
        if !manifest.contains(&declaration) {
            return Err(format!("Cargo.toml has no `{}`", pair[1]));
        }
    }
    Ok(())
}

/// Checks that a file of the checkout exists, and mentions each flag that it is given.
fn find_script(script: &str, arguments: &[&str]) -> Result<(), String> {
    let source = std::fs::read_to_string(checkout().join(script));
    let source = source.map_err(|error| format!("{script}: {error}"))?;
    let mut flags = arguments.iter().filter(|word| word.starts_with("--"));
    match flags.find(|&flag| !source.contains(flag)) {
        Some(flag) => Err(format!("{script} has no {flag}")),
        None => Ok(()),
    }
}

/// The first column of a table whose figures depend on the GPU.
fn label(line: &str) -> String {
    line.split("  ").next().unwrap().to_owned()
}

/// A line without what depends on the machine: the note on the device, and times such as `0.04 s`.
fn without_device_and_times(line: &str) -> String {
    const DEVICE_NOTE: &str = "running on the CPU";
    if line.starts_with(DEVICE_NOTE) {
        return DEVICE_NOTE.to_owned();
    }
    let mut words: Vec<&str> = line.split(' ').collect();
    for position in 1..words.len() {
        if matches!(words[position], "s" | "s," | "s)") {
            words[position - 1] = "TIME";
        }
    }
    words.join(" ")
}

fn lines_match(shown: &[String], printed: &[String]) -> bool {
    match (shown, printed) {
        ([], _) => printed.is_empty(),
        ([gap, rest @ ..], _) if gap == ELLIPSIS => {
            (0..=printed.len()).any(|skipped| lines_match(rest, &printed[skipped..]))
        }
        (_, []) => false,
        ([pattern, rest @ ..], [line, later @ ..]) => {
            line_matches(pattern, line) && lines_match(rest, later)
        }
    }
}

fn line_matches(pattern: &str, line: &str) -> bool {
    match pattern.split_once(ELLIPSIS) {
        Some((start, end)) => line.starts_with(start) && line.ends_with(end),
        None => pattern == line,
    }
}

#[test]
fn a_wrong_example_is_a_fault() {
    let folder = Folder::new();
    folder.write("two.txt", "a b\nb c\n");
    let is_fault = |examples: Vec<Example>| !faults("", &examples, &folder, Depth::Run).is_empty();

    assert!(!is_fault(session("$ cat two.txt\na…\n…\nb c")));
    for wrong in [
        "$ cat two.txt\na b",
        "$ cat two.txt\na b\nb d",
        "$ cat two.txt\n…\na b",
        "$ forcevec info two.txt\n…\nnodes            4\n…",
        "$ forcevec view two.txt\nanything",
    ] {
        assert!(is_fault(session(wrong)), "{wrong}");
    }
    for wrong in [
        "forcevec info missing.txt",
        "forcevec view two.txt --colour team",
        "mpirun -n 2 forcevec embed two.txt",
        "cargo install --path . --features cuda",
        "scripts/test --no-such-flag",
        "make",
    ] {
        assert!(is_fault(script(wrong)), "{wrong}");
    }
}
