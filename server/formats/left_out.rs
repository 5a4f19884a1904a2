//! The notes that name what was not used. Results are stored with these sentences.

use crate::base::text::listed;

pub const SPARE_FREQUENCIES: &str = "holds frequencies that no levels belong to";
const MOST_NAMED: usize = 12;

pub fn column(name: &str, reason: &str) -> String {
    format!("The column `{name}` {reason} and was left out.")
}

pub fn no_known_unit(name: &str) -> String {
    column(name, "states no known unit")
}

/// `place` says where the lines are, such as "after the table".
pub fn lines(numbers: &[usize], place: &str) -> Option<String> {
    match numbers {
        [] => None,
        [only] => Some(format!("Line {only}, {place}, was left out.")),
        _ => Some(format!(
            "Lines {}, {place}, were left out.",
            some_of(numbers)
        )),
    }
}

/// `names` are those of all the file's traces, and `used` counts them from 1.
pub fn unused_traces(names: &[String], used: &[usize]) -> Option<String> {
    let unused: Vec<String> = (1..)
        .zip(names)
        .filter(|(number, _)| !used.contains(number))
        .map(|(number, name)| format!("{number} ({name})"))
        .collect();
    match &unused[..] {
        [] => None,
        [only] => Some(format!("Trace {only} of the file was not used.")),
        _ => Some(format!(
            "Traces {} of the file were not used.",
            some_of(&unused)
        )),
    }
}

/// Lists the first few items, and counts the rest.
pub fn some_of(items: &[impl ToString]) -> String {
    let named = items.iter().take(MOST_NAMED).map(ToString::to_string);
    let rest = items.len().saturating_sub(MOST_NAMED);
    listed(named.chain((rest > 0).then(|| format!("{rest} more"))))
}
