//! A page for others holds only what it shows.

use crate::common::*;

const LAYOUT: &str = "layout square.csv --nodes staff.csv -o page.html";

#[test]
fn a_page_holds_only_the_columns_that_were_asked_for() {
    let folder = Folder::with_cases();
    let page = |options: &str| {
        folder.ok(&format!("{LAYOUT} {options}"));
        folder.text("page.html")
    };
    let by_team = page("--color team");
    says(&by_team, &["\"ann\"", "\"red\""]);
    for secret in ["51234", "example.org", "salary", "email"] {
        assert!(!by_team.contains(secret), "{secret}");
    }
    assert!(!page("").contains("\"team\""));

    let with_email = page("--show email");
    assert!(with_email.contains("ann@example.org") && !with_email.contains("51234"));
    folder.fails(&format!("{LAYOUT} --show age"), 1, &["`age`", "`salary`"]);
    folder.refuses("layout square.csv --show email -o p.png", &["--show"]);
}

#[test]
fn columns_that_could_have_been_drawn_and_are_not_stay_out_of_a_page() {
    let folder = Folder::with_cases();
    let rows = ["ann", "bob", "cy", "dee"]
        .map(|id| format!("{id},{id}-shown,real-name,parish,ward,#abcdef\n"));
    folder.write(
        "staff.csv",
        "id,label,name,community,class,color\n".to_owned() + &rows.concat(),
    );
    folder.write("teams.txt", "ann red\nbob blue\n");
    folder.ok(&format!("{LAYOUT} --labels teams.txt"));
    let page = folder.text("page.html");
    says(&page, &["ann-shown", "\"red\""]);
    for secret in ["real-name", "parish", "\"ward\"", "#abcdef"] {
        assert!(!page.contains(secret), "{secret}");
    }
}
