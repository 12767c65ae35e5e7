//! The one error type of the library.

use std::fmt::Display;
use std::path::{Path, PathBuf};

/// The result of every call that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. Each message names the cause and, where there is one, the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file or an array does not hold what it should.
    #[error("{}{message}", place(.file, .line))]
    #[non_exhaustive]
    Input {
        /// The file, if the data came from one.
        file: Option<PathBuf>,
        /// The line, counted from 1, if the format has lines.
        line: Option<u64>,
        /// The cause and the remedy.
        message: String,
    },
    /// The operating system refused to read or write.
    #[error("cannot {action} {}: {cause}", .file.display())]
    #[non_exhaustive]
    Io {
        /// `"read"` or `"write"`.
        action: &'static str,
        /// The file.
        file: PathBuf,
        /// What the system said.
        cause: std::io::Error,
    },
    /// A setting is out of range, or does not apply.
    #[error("{0}")]
    Setting(String),
    /// The job needs more memory than there is.
    #[error("{0}")]
    Memory(String),
    /// The GPU is missing, failed, or gave a wrong result.
    #[error("{0}")]
    Device(String),
    /// The simulation produced numbers that are not finite, or a solver did not converge.
    #[error("{0}")]
    Diverged(String),
    /// The observer asked to stop.
    #[error("interrupted")]
    Cancelled,
}

fn place(file: &Option<PathBuf>, line: &Option<u64>) -> String {
    match (file, line) {
        (Some(file), Some(line)) => format!("{}, line {line}: ", file.display()),
        (Some(file), None) => format!("{}: ", file.display()),
        (None, Some(line)) => format!("line {line}: "),
        (None, None) => String::new(),
    }
}

impl Error {
    pub(crate) fn input(message: impl Display) -> Self {
        Self::Input {
            file: None,
            line: None,
            message: message.to_string(),
        }
    }

    pub(crate) fn reading(file: &Path, cause: std::io::Error) -> Self {
        Self::Io {
            action: "read",
            file: file.into(),
            cause,
        }
    }

    pub(crate) fn writing(file: &Path, cause: std::io::Error) -> Self {
        Self::Io {
            action: "write",
            file: file.into(),
            cause,
        }
    }

    /// Adds the line to an input error that has none yet.
    pub(crate) fn at_line(mut self, number: u64) -> Self {
        if let Self::Input { line, .. } = &mut self {
            line.get_or_insert(number);
        }
        self
    }

    /// Adds the row to an input error from a table that has no lines.
    pub(crate) fn at_row(mut self, number: u64) -> Self {
        if let Self::Input { message, .. } = &mut self
            && !message.starts_with("row ")
        {
            *message = format!("row {number}: {message}");
        }
        self
    }

    /// Adds the file to an input error that has none yet.
    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        if let Self::Input { file, .. } = &mut self {
            file.get_or_insert_with(|| path.into());
        }
        self
    }
}

/// Returns early with an [`Error::Input`].
macro_rules! bad_input {
    ($($message:tt)*) => { return Err($crate::base::Error::input(format!($($message)*))) };
}

/// Returns early with an [`Error::Setting`] unless the condition holds.
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::base::Error::Setting(format!($($message)*)));
        }
    };
}

pub(crate) use {bad_input, require};
