//! Reading a PDF with Poppler.

use std::{fs, process::Command};

use super::{
    is_installed,
    process::{finish, scratch},
};

fn printed_by(program: &str, arguments: &[&str], pdf: &[u8]) -> Option<String> {
    if !is_installed(program, "-v") {
        return None;
    }
    let folder = scratch();
    fs::write(folder.path().join("a.pdf"), pdf).unwrap();
    let mut command = Command::new(program);
    let finished = finish(command.args(arguments).current_dir(folder.path()));
    Some(finished.exits(0).out)
}

/// With white space folded, so that a line break does not matter.
pub fn words(pdf: &[u8]) -> Option<String> {
    let text = printed_by("pdftotext", &["a.pdf", "-"], pdf)?;
    Some(text.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// Likewise, but a table is read row by row.
pub fn rows(pdf: &[u8]) -> Option<String> {
    let text = printed_by("pdftotext", &["-layout", "a.pdf", "-"], pdf)?;
    Some(text.split_whitespace().collect::<Vec<_>>().join(" "))
}

pub fn count_pictures(pdf: &[u8]) -> Option<usize> {
    let list = printed_by("pdfimages", &["-list", "a.pdf"], pdf)?;
    let kinds = list
        .lines()
        .filter_map(|line| line.split_whitespace().nth(2));
    Some(kinds.filter(|kind| *kind == "image").count())
}
