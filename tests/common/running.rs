//! A command that runs beside a test. No wait for it is without a deadline, and it ends with the test.

use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Output, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::{Duration, Instant};

/// Far longer than any test takes on a busy machine.
pub const DEADLINE: Duration = Duration::from_secs(300);

pub trait Finish {
    /// As `output`, for a command that must end before the deadline.
    fn finish(&mut self) -> Output;
}

impl Finish for Command {
    fn finish(&mut self) -> Output {
        let piped = self.stdout(Stdio::piped()).stderr(Stdio::piped());
        let child = piped.spawn().unwrap();
        let id = child.id();
        let (sender, ended) = mpsc::channel();
        std::thread::spawn(move || sender.send(child.wait_with_output()));
        let Ok(output) = ended.recv_timeout(DEADLINE) else {
            send_signal("-KILL", id);
            panic!("gave up waiting for {self:?}");
        };
        output.unwrap()
    }
}

fn send_signal(signal: &str, process: u32) {
    let mut kill = Command::new("kill");
    kill.args([signal, &process.to_string()]).status().unwrap();
}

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
    /// Its standard output.
    printed: Receiver<String>,
}

fn lines_of(stream: impl Read + Send + 'static) -> Receiver<String> {
    let (sender, lines) = mpsc::channel();
    std::thread::spawn(move || {
        let mut read = BufReader::new(stream).lines().map_while(Result::ok);
        read.try_for_each(|line| sender.send(line))
    });
    lines
}

impl Running {
    pub fn start(mut command: Command) -> Self {
        let piped = command.stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = piped.spawn().unwrap();
        Self {
            lines: lines_of(child.stderr.take().unwrap()),
            printed: lines_of(child.stdout.take().unwrap()),
            child,
        }
    }

    /// Waits for the next line of its standard output.
    pub fn printed_line(&self) -> String {
        self.printed.recv_timeout(DEADLINE).unwrap()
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
        send_signal(signal, self.id());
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
