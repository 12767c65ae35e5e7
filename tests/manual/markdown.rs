//! The manual's pages, and the little of Markdown that the tests need.

use super::checkout;

pub struct Page {
    /// From the root of the checkout, such as `docs/layout.md`.
    pub name: String,
    /// The lines outside code blocks.
    prose: Vec<String>,
    pub blocks: Vec<CodeBlock>,
}

pub struct CodeBlock {
    pub language: String,
    pub text: String,
}

pub fn pages() -> Vec<Page> {
    let mut names = vec!["README.md".to_owned(), "CHANGELOG.md".to_owned()];
    for entry in std::fs::read_dir(checkout().join("docs")).unwrap() {
        let file_name = entry.unwrap().file_name().into_string().unwrap();
        if file_name.ends_with(".md") {
            names.push(format!("docs/{file_name}"));
        }
    }
    names.sort();
    names.iter().map(|name| Page::read(name)).collect()
}

impl Page {
    pub fn read(name: &str) -> Self {
        let text = std::fs::read_to_string(checkout().join(name)).unwrap();
        let mut prose = Vec::new();
        let mut blocks = Vec::new();
        let mut lines = text.lines();
        while let Some(line) = lines.next() {
            match line.trim_start().strip_prefix("```") {
                Some(language) => {
                    let code = lines.by_ref().take_while(|line| line.trim() != "```");
                    blocks.push(CodeBlock {
                        language: language.to_owned(),
                        text: code.collect::<Vec<_>>().join("\n"),
                    });
                }
                None => prose.push(line.to_owned()),
            }
        }
        Self {
            name: name.to_owned(),
            prose,
            blocks,
        }
    }

    /// Where the page's links lead. Images are no links, and the published crate leaves them out.
    pub fn links(&self) -> Vec<&str> {
        let lines = self.prose.iter().filter(|line| !line.starts_with("!["));
        lines
            .flat_map(|line| line.split("](").skip(1))
            .filter_map(|rest| Some(rest.split_once(')')?.0))
            .collect()
    }

    /// The name by which a link reaches each heading on GitHub.
    pub fn anchors(&self) -> Vec<String> {
        let headings = self.prose.iter().filter(|line| line.starts_with('#'));
        headings
            .map(|heading| {
                let mut anchor = heading.trim_start_matches('#').trim().to_lowercase();
                anchor.retain(|letter| letter.is_alphanumeric() || " -_".contains(letter));
                anchor.replace(' ', "-")
            })
            .collect()
    }
}
