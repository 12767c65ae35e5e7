//! A command that runs beside a test. No wait for it is without a deadline, and it ends with the test.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

/// Far longer than any test takes on a busy machine.
const DEADLINE: Duration = Duration::from_secs(180);

pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let began = Instant::now();
    while !holds() {
        assert!(began.elapsed() < DEADLINE, "gave up waiting until {what}");
        std::thread::sleep(Duration::from_micros(200));
    }
}

pub struct Running {
    child: Child,
    /// Its standard error.
    lines: Receiver<String>,
}

impl Running {
    pub fn start(mut command: Command) -> Self {
        let mut child = command
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let stderr = BufReader::new(child.stderr.take().unwrap());
        let (sender, lines) = mpsc::channel();
        std::thread::spawn(move || {
            stderr
                .lines()
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });
        Self { child, lines }
    }

    /// Starts a command, and waits until it has begun its work.
    pub fn at_work(command: Command) -> Self {
        let running = Self::start(command);
        running.line_with("running on");
        running
    }

    /// Waits for a line that has this phrase.
    pub fn line_with(&self, phrase: &str) -> String {
        let mut said = String::new();
        while let Ok(line) = self.lines.recv_timeout(DEADLINE) {
            if line.contains(phrase) {
                return line;
            }
            said += &line;
        }
        panic!("no `{phrase}` in: {said}");
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    /// The signal is spelled as for `kill`, as in `-INT`.
    pub fn signal(&self, signal: &str) {
        Command::new("kill")
            .args([signal, &self.id().to_string()])
            .status()
            .unwrap();
    }

    pub fn has_ended(&mut self) -> bool {
        self.child.try_wait().unwrap().is_some()
    }

    /// Its exit code, unless a signal ended it, and the rest of what it said.
    pub fn end(mut self) -> (Option<i32>, String) {
        wait_until("the command ends", || self.has_ended());
        let lines = std::iter::from_fn(|| self.lines.recv_timeout(DEADLINE).ok());
        let said = lines.collect::<Vec<_>>().join("\n");
        (self.child.wait().unwrap().code(), said)
    }

    /// Waits for it to exit with this code, and returns the rest of what it said.
    pub fn exits_with(self, code: i32) -> String {
        let (found, said) = self.end();
        assert_eq!(found, Some(code), "{said}");
        said
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
