//! What to tell someone who types another tool's flag. clap would offer the one that is spelled most
//! like it, which may mean the opposite.

use clap::error::{ContextKind, ContextValue, ErrorKind};

/// The flags of node2vec, DeepWalk and PecanPy, each with its tip.
const TIPS: &[(&[&str], &str)] = &[
    (
        &["--input"],
        "give the graph's file by itself, as in `forcevec embed edges.txt`",
    ),
    (
        &["--weighted"],
        "weights are used by default, so leave it out",
    ),
    (
        &["--undirected"],
        "edges are undirected by default, so leave it out",
    ),
    (
        &["--dimensions", "--representation-size"],
        "the flag for that is --dim",
    ),
    (&["--workers"], "the flag for that is --threads"),
    (
        &["--num-walks", "--number-walks", "--iter", "--window-size"],
        "leave it out: forces need no corpus of walks, and the defaults train for long enough",
    ),
];

/// Replaces the advice in the error about such a flag.
pub(super) fn with_tip(mut error: clap::Error) -> clap::Error {
    let (ErrorKind::UnknownArgument, Some(ContextValue::String(flag))) =
        (error.kind(), error.get(ContextKind::InvalidArg))
    else {
        return error;
    };
    let Some(&(_, tip)) = TIPS
        .iter()
        .find(|(flags, _)| flags.contains(&flag.as_str()))
    else {
        return error;
    };
    error.remove(ContextKind::SuggestedArg);
    // The usage would show the flag that clap has thought of.
    error.remove(ContextKind::Usage);
    error.insert(
        ContextKind::Suggested,
        ContextValue::StyledStrs(vec![tip.into()]),
    );
    error
}
