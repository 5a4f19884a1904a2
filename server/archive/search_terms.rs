//! The terms by which a name is found.

/// Beyond these, a word starts a term only after one of the separators.
const MOST_WORDS: usize = 8;
const SEPARATORS: &str = "-_ ./";
const SHORTEST_PART_OF_A_NUMBER: usize = 3;

/// The name in lower case, from each place where a word starts, and from each digit. So "MD-0104"
/// is found by "md", by "0104" and by "104", and "SN20481234" by "1234". Migration 0011 added the
/// later kinds of term to older archives, so a change here needs another migration.
pub fn terms(name: &str) -> Vec<String> {
    let folded = name.to_lowercase();
    let mut terms = vec![folded.clone()];
    let mut words = 1;
    for (before, (at, here)) in folded.chars().zip(folded.char_indices().skip(1)) {
        let rest = &folded[at..];
        let starts_word = starts_term(before, here);
        words += usize::from(starts_word);
        if (starts_word && words <= MOST_WORDS)
            || (SEPARATORS.contains(before) && !SEPARATORS.contains(here))
            || (here.is_ascii_digit() && rest.chars().count() >= SHORTEST_PART_OF_A_NUMBER)
        {
            terms.push(rest.into());
        }
    }
    terms
}

fn starts_term(before: char, here: char) -> bool {
    let starts_word = !before.is_alphanumeric() || before.is_numeric() != here.is_numeric();
    let follows_zeros = before == '0' && here != '0';
    here.is_alphanumeric() && (starts_word || follows_zeros)
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_word_and_number_starts_a_term() {
        assert_eq!(
            super::terms("Блок ПИ-0042b"),
            ["блок пи-0042b", "пи-0042b", "0042b", "042b", "42b", "b"]
        );
    }
}
