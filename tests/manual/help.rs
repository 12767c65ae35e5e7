//! The tests of `-h` and `--help`, for the command and every subcommand.

use clap::Command;

use super::shell::{self, Depth};
use super::{assert_none, checkout, stand_ins};

const SCREEN_LINES: usize = 40;
const SCREEN_COLUMNS: usize = 100;

/// Each command under its full name, such as `forcevec eval link`.
fn commands() -> Vec<(String, Command)> {
    let mut found = Vec::new();
    let mut waiting = vec![("forcevec".to_owned(), forcevec::cli::definition())];
    while let Some((name, command)) = waiting.pop() {
        for subcommand in command.get_subcommands() {
            let full_name = format!("{name} {}", subcommand.get_name());
            waiting.push((full_name, subcommand.clone()));
        }
        found.push((name, command));
    }
    found
}

/// What `COMMAND -h` or `COMMAND --help` prints on the screen.
fn help(command: &str, flag: &str) -> String {
    let definition = forcevec::cli::definition().term_width(SCREEN_COLUMNS);
    let outcome = definition.try_get_matches_from(command.split(' ').chain([flag]));
    outcome.unwrap_err().to_string()
}

/// The examples, which must be the paragraph after the summary.
fn examples(help: &str) -> &str {
    let second_paragraph = help.split("\n\n").nth(1).expect(help);
    second_paragraph.strip_prefix("Examples:\n").expect(help)
}

#[test]
fn the_short_help_fits_a_screen_and_says_where_the_rest_is() {
    for (name, command) in commands() {
        let short = help(&name, "-h");
        assert!(short.lines().count() <= SCREEN_LINES, "{short}");
        let fits = |line: &str| line.chars().count() <= SCREEN_COLUMNS;
        assert!(short.lines().all(fits), "{short}");
        if command
            .get_arguments()
            .any(clap::Arg::is_hide_short_help_set)
        {
            assert!(short.contains(&format!("`{name} --help`")), "{short}");
        }
    }
}

#[test]
fn both_helps_lead_with_examples_that_work() {
    let mut faults = Vec::new();
    for (name, _) in commands() {
        let short = help(&name, "-h");
        let lines = examples(&short);
        assert_eq!(lines, examples(&help(&name, "--help")));
        let is_of_this_command = |line: &str| line.trim_start().starts_with(&name);
        assert!(lines.lines().all(is_of_this_command), "{short}");

        let examples = shell::script(lines);
        let folder = stand_ins::folder();
        faults.extend(shell::faults(&name, &examples, &folder, Depth::Run));
    }
    assert_none(&faults);
}

#[test]
fn the_long_help_has_every_flag_with_its_default_and_names_a_page() {
    /// A flag with such a value names something of the user's, and does nothing by default.
    const NAMES: [&str; 4] = ["FILE", "TABLE", "NAME", "ID"];

    let mut faults = Vec::new();
    for (name, command) in commands() {
        let long = help(&name, "--help");
        let page = long.split_whitespace().last().unwrap();
        assert!(checkout().join(page).is_file(), "{long}");

        for flag in command.get_opts() {
            let spelled = format!("--{}", flag.get_long().unwrap());
            assert!(long.contains(&spelled), "`{name}` hides {spelled}");
            let value_name = flag.get_value_names().unwrap()[0].as_str();
            let description = flag.get_help().unwrap().to_string();
            let has_default =
                !flag.get_default_values().is_empty() || description.contains("[default: ");
            let needs_default = flag.get_action().takes_values() && !NAMES.contains(&value_name);
            if needs_default && !has_default {
                faults.push(format!("`{name} {spelled}` states no default"));
            }
        }
    }
    assert_none(&faults);
}
