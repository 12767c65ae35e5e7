//! Picks the files of a folder or an archive, or the sheet of a workbook, by their names.

use super::Member;
use crate::base::error::bad_input;
use crate::base::names::{listed, quoted};
use crate::base::option::MEMBER;
use crate::base::{Error, Result};
use crate::io::only;

/// Words in the names of files that only describe the data.
const PAPERWORK: &[&str] = &["readme", "license", "licence", "html", "md", "pdf", "bib"];

/// What to look for.
pub(in crate::io) struct Wanted<'a> {
    /// The name that the user gave.
    chosen: Option<&'a str>,
    /// Words in the names that people give to such a file or sheet, in lower case.
    usual_words: &'static [&'static str],
    pub(super) is_graph: bool,
}

impl<'a> Wanted<'a> {
    pub fn graph(chosen: Option<&'a str>) -> Self {
        Self {
            chosen,
            usual_words: &[
                "edge", "edges", "edgelist", "links", "ties", "arcs", "ratings", "mtx", "gml",
                "graphml", "gexf", "net", "cites", "out",
            ],
            is_graph: true,
        }
    }

    pub fn nodes() -> Self {
        Self {
            chosen: None,
            usual_words: &["node", "nodes", "nodelist", "vertices", "labels"],
            is_graph: false,
        }
    }

    pub(super) fn is_chosen(&self) -> bool {
        self.chosen.is_some()
    }

    /// The error for names of which none stands out.
    pub(super) fn ask(&self, what: &str, names: &[&str]) -> Error {
        let remedy = match self.is_graph {
            true => format!("name one with {MEMBER}"),
            false => "give the table as a file of its own".into(),
        };
        Error::input(format!("it holds {}, {what}; {remedy}", listed(names)))
    }

    /// The place of the name that the user chose, or else of the only one that is usual.
    pub(super) fn find(&self, names: &[&str]) -> Result<Option<usize>> {
        let Some(chosen) = self.chosen else {
            // The TU data sets keep their edges in `NAME_A.txt`, beside `NAME_edge_labels.txt`.
            let is_usual = |name: &str| {
                has_word(name, self.usual_words) || self.is_graph && name.ends_with("_A.txt")
            };
            let is_about_edges = |name: &str| {
                self.is_graph && has_word(name, &["labels", "attributes", "features", "feat"])
            };
            return Ok(place_of_only(names, |name| {
                is_usual(name) && !is_about_edges(name)
            }));
        };
        let found = place_of_only(names, |name| name == chosen)
            .or_else(|| place_of_only(names, |name| file_name(name).eq_ignore_ascii_case(chosen)));
        if found.is_none() {
            bad_input!("it holds {}, and not {}", listed(names), quoted(chosen));
        }
        Ok(found)
    }
}

/// The place of the one name that passes a test. `None` if several do.
fn place_of_only(names: &[&str], passes: impl Fn(&str) -> bool) -> Option<usize> {
    only((0..names.len()).filter(|&place| passes(names[place])))
}

fn file_name(path: &str) -> &str {
    path.rsplit('/').next().unwrap_or(path)
}

fn has_word(path: &str, words: &[&str]) -> bool {
    let name = file_name(path).to_lowercase();
    name.split(|c: char| !c.is_alphabetic())
        .any(|word| words.contains(&word))
}

/// Whether a file is bookkeeping, such as Spark's `_SUCCESS` or what macOS keeps in `__MACOSX`.
pub(super) fn is_hidden(path: &str) -> bool {
    let mut steps = path.split('/').filter(|&step| step != ".");
    steps.any(|step| step.starts_with(['.', '_']))
}

/// The one file to read, or all the parts of a table in order. Never empty.
pub(super) fn pick_files(mut members: Vec<Member>, wanted: &Wanted) -> Result<Vec<Member>> {
    members.sort_by(|a, b| a.name.cmp(&b.name));
    if !wanted.is_chosen() {
        members.retain(|member| member.bytes > 0 && !is_hidden(&member.name));
        let is_paperwork = |member: &Member| has_word(&member.name, PAPERWORK);
        if !members.iter().all(is_paperwork) {
            members.retain(|member| !is_paperwork(member));
        }
    }
    let names: Vec<_> = members.iter().map(|member| member.name.as_str()).collect();
    if names.is_empty() {
        bad_input!("it holds no file with data");
    }
    if !wanted.is_chosen() && are_parts(&names) {
        return Ok(members);
    }
    match wanted.find(&names)? {
        Some(place) => Ok(vec![members.swap_remove(place)]),
        None => Err(wanted.ask("which are not the parts of one table", &names)),
    }
}

/// Whether the paths differ only in serial numbers, hashes and folders such as `year=2024`.
fn are_parts(paths: &[&str]) -> bool {
    let first = pattern(paths[0]);
    paths.iter().all(|path| pattern(path) == first)
}

/// What stays the same from one part's path to the next.
fn pattern(path: &str) -> Vec<&str> {
    let name = file_name(path);
    let folders = path[..path.len() - name.len()].split_terminator('/');
    let mut pattern: Vec<_> = folders.flat_map(|step| step.split('=').next()).collect();
    for word in name.split(|c: char| !c.is_alphanumeric()) {
        if !word.chars().all(|c| c.is_ascii_hexdigit()) || word.len() < 4 {
            pattern.push(word.trim_end_matches(|c: char| c.is_ascii_digit()));
        }
    }
    pattern.retain(|word| !word.is_empty());
    pattern
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_names_that_differ_in_numbers_are_parts() {
        assert!(are_parts(&[
            "part-00000-fade-c000.csv",
            "part-00001-9c1b-c000.csv"
        ]));
        assert!(are_parts(&[
            "day=mon/data_0.parquet",
            "day=tue/data_12.parquet"
        ]));
        assert!(are_parts(&["000000_0", "000001_0"]));
        assert!(!are_parts(&["edges.csv", "nodes.csv"]));
        assert!(!are_parts(&["a.csv", "b.csv"]));
        assert!(!are_parts(&["0.edges", "0.feat"]));
        assert!(!are_parts(&["train/part-0.csv", "test/part-0.csv"]));
    }
}
