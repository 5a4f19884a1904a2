//! The terms by which a name is found.

const MOST_TERMS: usize = 8;

/// The name in lower case, from each place where a word or a number starts. So "MD-0104" is found
/// by "md", by "0104" and by "104".
pub fn terms(name: &str) -> Vec<String> {
    let folded = name.to_lowercase();
    let mut terms = vec![folded.clone()];
    for (before, (at, here)) in folded.chars().zip(folded.char_indices().skip(1)) {
        if starts_term(before, here) {
            terms.push(folded[at..].into());
        }
    }
    terms.truncate(MOST_TERMS);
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
            ["блок пи-0042b", "пи-0042b", "0042b", "42b", "b"]
        );
    }
}
