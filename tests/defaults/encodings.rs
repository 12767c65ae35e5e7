//! Text in an older encoding is read as it was meant.

use encoding_rs::{Encoding, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};

use crate::common::*;

fn ids_of(text: &str, encoding: &'static Encoding, options: &str) -> Vec<String> {
    let folder = Folder::new();
    folder.write(
        "g.csv",
        encoding.encode(&format!("source,target\n{text}")).0,
    );
    folder.ok(&format!("embed g.csv --dim 2 -o v.csv {options}"));
    folder.embedding("v.csv").ids().map(String::from).collect()
}

#[test]
fn a_few_lines_show_their_encoding() {
    for (text, encoding) in [
        (
            "東京都,大阪府\n大阪府,北海道\n北海道,さいたま\nさいたま,表ソフト\n",
            SHIFT_JIS,
        ),
        (
            "Москва,Казань\nКазань,Самара\nСамара,Новосибирск\n",
            WINDOWS_1251,
        ),
        (
            "José,Müller\nMüller,François\nFrançois,Søren\nSøren,Begoña\n",
            WINDOWS_1252,
        ),
        ("Åse,Bo\n", WINDOWS_1252),
    ] {
        let ids = ids_of(text, encoding, "");
        assert!(ids.iter().all(|id| text.contains(id)), "{ids:?}");
    }
}

#[test]
fn a_named_encoding_holds_for_the_least_text_and_for_side_files() {
    assert_eq!(
        ids_of("Я,b\n", WINDOWS_1251, "--encoding cp1251"),
        ["b", "Я"]
    );
    assert_eq!(
        ids_of("表,b\n", SHIFT_JIS, "--encoding Shift-JIS"),
        ["b", "表"]
    );

    let folder = Folder::new();
    folder.write("g.csv", "source,target\nЯ,b\n");
    folder.write("n.csv", WINDOWS_1251.encode("id,team\nЯ,Ж\n").0);
    folder.ok("convert g.csv --nodes n.csv --encoding windows-1251 -o out.json");
    says(&folder.text("out.json"), &[r#"{"id":"Я","team":"Ж"}"#]);
    folder.refuses("info g.csv --encoding klingon", &["names no encoding"]);
}

#[test]
fn binary_vectors_with_latin_ids_ask_for_their_encoding() {
    let folder = Folder::new();
    folder.write("v.bin", b"2 1\nJos\xe9 \0\0\x80\x3f\nJos\xe8 \0\0\0\x40\n");
    folder.fails(
        "similar v.bin --all",
        1,
        &["not UTF-8", "--encoding latin1"],
    );
    says(
        &folder.printed("similar v.bin José --encoding latin1"),
        &["Josè"],
    );
}
