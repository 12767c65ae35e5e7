//! The tests of README.md, CHANGELOG.md and the pages in `docs`.

use std::path::Path;

use super::markdown::{Page, pages};
use super::shell::{self, Depth};
use super::{assert_none, checkout, stand_ins};

#[test]
fn the_commands_of_each_page_work_in_order_and_print_what_is_shown() {
    let mut faults = Vec::new();
    let mut count = 0;
    for page in pages() {
        let mut examples = Vec::new();
        for block in &page.blocks {
            match &*block.language {
                "sh" => examples.extend(shell::script(&block.text)),
                "console" => examples.extend(shell::session(&block.text)),
                _ => {}
            }
        }
        let depth = match &*page.name {
            // Its graphs are downloaded, or huge.
            "docs/benchmarks.md" => Depth::Parse,
            _ => Depth::Run,
        };
        let folder = stand_ins::folder();
        faults.extend(shell::faults(&page.name, &examples, &folder, depth));
        count += examples.len();
    }
    assert_none(&faults);
    assert!(count > 50, "only {count} commands were found");
}

#[test]
fn every_code_block_is_in_a_language_that_some_test_runs() {
    let library = std::fs::read_to_string(checkout().join("src/lib.rs")).unwrap();
    let mut faults = Vec::new();
    for Page { name, blocks, .. } in pages() {
        for block in blocks {
            let is_covered = match &*block.language {
                "sh" | "console" | "python" => true,
                "rust" => library.contains(&format!("include_str!(\"../{name}\")")),
                // These hold nothing to run.
                "text" | "toml" => true,
                // A doctest cannot reach the private items that this page explains.
                "rust,ignore" => name == "docs/architecture.md",
                _ => false,
            };
            if !is_covered {
                faults.push(format!("{name}: no test runs ```{}", block.language));
            }
        }
    }
    assert_none(&faults);
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut faults = Vec::new();
    for page in pages() {
        for link in page.links() {
            if !link.starts_with("https://") && !leads_somewhere(&page, link) {
                faults.push(format!("{}: {link} leads nowhere", page.name));
            }
        }
    }
    assert_none(&faults);
}

fn leads_somewhere(page: &Page, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = match file {
        "" => page.name.clone().into(),
        _ => Path::new(&page.name).with_file_name(file),
    };
    if !checkout().join(&target).exists() {
        return false;
    }
    if anchor.is_empty() {
        return true;
    }
    let anchors = Page::read(target.to_str().unwrap()).anchors();
    anchors.iter().any(|known| known == anchor)
}

#[test]
fn the_changelog_has_this_version() {
    let anchor = env!("CARGO_PKG_VERSION").replace('.', "");
    assert!(Page::read("CHANGELOG.md").anchors().contains(&anchor));
}
