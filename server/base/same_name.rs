//! When two names are the same name.
//!
//! Letter case, Unicode normalisation, invisible characters, and the kind and number of spaces make
//! no difference. Everything else does, so `A-1`, `A_1`, `A 1` and `A1` are four names.

use icu_casemap::CaseMapper;
use icu_normalizer::{ComposingNormalizer, DecomposingNormalizer};
use icu_properties::{CodePointSetData, props::DefaultIgnorableCodePoint};

use super::{
    fault::{Checked, require},
    hashing::sha256,
};

/// The form that all spellings of a name share.
///
/// This is the compatibility caseless match of the Unicode Standard (definition D146), without the
/// default-ignorable characters. Archives store keys that are made from it, so a change here needs
/// a migration that empties them.
pub fn folded(name: &str) -> String {
    // These go first, since one between a letter and its accent would keep the two apart.
    let visible: String = name.chars().filter(|&it| !is_invisible(it)).collect();
    let case = CaseMapper::new();
    let decomposed = DecomposingNormalizer::new_nfd().normalize(&visible);
    // A compatibility character can stand for capitals, as ㎒ does, so case is folded twice.
    let once = case.fold_string(&decomposed);
    let plain = DecomposingNormalizer::new_nfkd().normalize(&once);
    let twice = case.fold_string(&plain);
    let composed = ComposingNormalizer::new_nfkc().normalize(&twice);
    Vec::from_iter(composed.split_whitespace()).join(" ")
}

pub fn is_same(one: &str, other: &str) -> bool {
    folded(one) == folded(other)
}

/// What the archive finds a name of this kind by. It is a hash, because a folded name can be too
/// long for an index.
pub fn key(kind: &str, name: &str) -> Vec<u8> {
    sha256(format!("{kind}:{}", folded(name)))
}

/// The item that a typed name stands for: the one with exactly that spelling, or else the first
/// with the same name.
pub fn best_match<'a, T>(typed: &str, items: &'a [T], name: impl Fn(&T) -> &str) -> Option<&'a T> {
    let exact = items.iter().find(|item| name(item) == typed);
    exact.or_else(|| items.iter().find(|item| is_same(name(item), typed)))
}

/// For a name that is about to be given to something.
pub fn require_visible(field: &str, name: &str) -> Checked {
    require!(
        !folded(name).is_empty(),
        field,
        "must hold a visible character"
    );
    Ok(())
}

/// The name with what the eye would miss written out, so that two spellings can be told apart.
pub fn revealed(name: &str) -> String {
    let mut shown = String::new();
    let mut follows_space = false;
    for character in name.chars() {
        let is_odd_space = character.is_whitespace() && (character != ' ' || follows_space);
        if is_odd_space || is_invisible(character) {
            shown += &format!("[U+{:04X}]", u32::from(character));
        } else {
            shown.push(character);
        }
        follows_space = character == ' ';
    }
    if !ComposingNormalizer::new_nfc().is_normalized(name) {
        shown += " [other Unicode form]";
    }
    shown
}

fn is_invisible(character: char) -> bool {
    CodePointSetData::new::<DefaultIgnorableCodePoint>().contains(character)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_name_are_the_same() {
        for (one, other) in [
            ("SN-20", "sn-20"),
            ("Блок Й", "БЛОК и\u{306}"),
            ("Straße", "STRASSE"),
            ("οδός", "ΟΔΌΣ"),
            ("Café", "Cafe\u{200d}\u{301}"),
            ("SN-20", "\u{feff}SN\u{ad}-\u{200b}20\u{200e}"),
            ("SN-20", "ＳＮ－２０"),
            ("10 µH", "10\u{a0} μh"),
            ("48 MHz", "48\u{3000}㎒"),
            ("A", "\u{200b} A"),
        ] {
            assert!(is_same(one, other), "{one:?} and {other:?}");
        }
    }

    #[test]
    fn punctuation_spaces_accents_and_alphabets_tell_names_apart() {
        let names = ["A-1", "A_1", "A 1", "A1", "A01", "Á1", "\u{410}1"];
        for (at, one) in names.iter().enumerate() {
            for other in &names[..at] {
                assert!(!is_same(one, other), "{one:?} and {other:?}");
            }
        }
    }

    /// Each row holds ways to write one thing, and no two rows hold the same thing.
    const LETTERS: [&[&str]; 9] = [
        &["a", "A", "ａ"],
        &["é", "É", "e\u{301}", "E\u{200b}\u{301}"],
        &["e", "E"],
        &["ậ", "Ậ", "a\u{323}\u{302}", "A\u{302}\u{323}"],
        &["σ", "ς", "Σ"],
        &["й", "Й", "и\u{306}"],
        &["-", "－"],
        &["_"],
        &["1 1", "1  1", "１\u{a0}1", "1\u{2003}\u{2060} 1"],
    ];

    #[test]
    fn random_names_are_the_same_exactly_if_their_letters_are() {
        let mut random = fastrand::Rng::with_seed(20);
        let mut draw = || {
            let rows: Vec<usize> = (0..random.usize(1..4))
                .map(|_| random.usize(..LETTERS.len()))
                .collect();
            let mut name = String::new();
            for &row in &rows {
                name += random.choice(LETTERS[row]).unwrap();
                name += random.choice(["", "", "\u{ad}", "\u{feff}"]).unwrap();
            }
            (rows, name)
        };
        let mut seen = std::collections::BTreeMap::new();
        for _ in 0..5000 {
            let (rows, name) = draw();
            let form = folded(&name);
            assert_eq!(folded(&form), form, "{name:?}");
            assert_eq!(*seen.entry(rows).or_insert(form.clone()), form, "{name:?}");
        }
        let forms = std::collections::BTreeSet::from_iter(seen.values());
        assert_eq!(forms.len(), seen.len());
    }

    #[test]
    fn what_the_eye_would_miss_is_written_out() {
        assert_eq!(revealed("A 1"), "A 1");
        assert_eq!(revealed("A  1\u{200b}"), "A [U+0020]1[U+200B]");
        assert_eq!(revealed("e\u{301}"), "e\u{301} [other Unicode form]");
    }
}
