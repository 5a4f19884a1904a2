//! Bytes to text, whatever wrote them.

use encoding_rs::{
    BIG5, EUC_JP, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1251,
    WINDOWS_1252, WINDOWS_1253,
};

use super::units::FREQUENCY_WORDS;
use crate::base::fault::{Checked, require};

const SAMPLE_BYTES: usize = 4096;

/// What the headings of a trace are likely to hold besides a word for frequency. A heading is too
/// short for letter statistics to tell its code page, but only the right page spells these.
const HEADING_WORDS: [&str; 21] = [
    "dbµ",
    "dbμ",
    "(µv",
    "(μv",
    "[µv",
    "[μv",
    " µv",
    " μv",
    "hz）",
    "dbm）",
    "db）",
    "гц",
    "дб",
    "电平",
    "電平",
    "幅度",
    "レベル",
    "振幅",
    "레벨",
    "진폭",
    "στάθμη",
];

/// Lines end in `\n`, and spaces, minus signs and brackets are plain ones.
pub fn text(bytes: &[u8]) -> Checked<String> {
    let (decoded, ..) = encoding_of(bytes).decode(bytes);
    let start = decoded.chars().take(SAMPLE_BYTES);
    require!(
        start.filter(|&c| is_binary(c)).count() < 8,
        "",
        "this is not a text file or a workbook; export the trace as CSV or ASCII"
    );
    let decoded = decoded.replace("\r\r\n", "\n").replace("\r\n", "\n");
    Ok(decoded.chars().filter_map(plain).collect())
}

fn is_binary(character: char) -> bool {
    character.is_control() && !"\0\t\n\r\x0c\x1a".contains(character)
}

/// The ASCII form of a typographic character, or `None` for an invisible one.
fn plain(character: char) -> Option<char> {
    match character {
        '\0' | '\x1a' | '\u{feff}' | '\u{200b}' => None,
        '\u{a0}' | '\u{202f}' | '\u{2009}' | '\u{3000}' | '\x0c' => Some(' '),
        '\u{2212}' | '\u{2013}' => Some('-'),
        '\r' => Some('\n'),
        '【' => Some('['),
        '】' => Some(']'),
        // These are text inside a cell; their ASCII forms would cut it in two.
        '，' | '；' | '＂' | '｜' => Some(character),
        // East Asian full-width forms, which lie in ASCII's order.
        '！'..='～' => char::from_u32(character as u32 - '！' as u32 + '!' as u32),
        _ => Some(character),
    }
}

/// Guesses the encoding of a file with no byte-order mark. The decoder itself follows such a mark.
fn encoding_of(bytes: &[u8]) -> &'static Encoding {
    let sample = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    match [0, 1].map(|first| every_other_is_zero(sample, first)) {
        [false, true] => UTF_16LE,
        [true, false] => UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => UTF_8,
        _ => code_page_of(bytes),
    }
}

fn every_other_is_zero(sample: &[u8], first: usize) -> bool {
    let every_other = sample.iter().skip(first).step_by(2);
    4 * every_other.filter(|&&byte| byte == 0).count() > sample.len()
}

fn code_page_of(bytes: &[u8]) -> &'static Encoding {
    let sample: Vec<u8> = bytes
        .split_inclusive(|&byte| byte == b'\n')
        .filter(|line| !line.is_ascii())
        .flatten()
        .copied()
        .take(4 * SAMPLE_BYTES)
        .collect();
    let mut best = if looks_russian(&sample) {
        WINDOWS_1251
    } else {
        WINDOWS_1252
    };
    for page in [WINDOWS_1253, GBK, SHIFT_JIS, EUC_KR, BIG5, EUC_JP] {
        if known_words(page, &sample) > known_words(best, &sample) {
            best = page;
        }
    }
    best
}

fn known_words(page: &'static Encoding, sample: &[u8]) -> usize {
    let text = page.decode_without_bom_handling(sample).0.to_lowercase();
    let words = HEADING_WORDS.iter().chain(&FREQUENCY_WORDS);
    words
        .filter(|word| !word.is_ascii() && text.contains(**word))
        .count()
}

/// Russian words are runs of high bytes, while Western accents stand alone.
fn looks_russian(sample: &[u8]) -> bool {
    const METRE: u8 = 0xEC;
    const VOLT: u8 = 0xC2;
    let has_word = sample
        .windows(2)
        .any(|pair| pair.iter().all(|&byte| byte >= 0xC0));
    let has_one_letter_unit = sample.windows(3).any(|run| {
        b"([ ".contains(&run[0]) && [METRE, VOLT].contains(&run[1]) && b")];\r\n".contains(&run[2])
    });
    has_word || has_one_letter_unit
}
