//! Detectors, trace modes and headings as each maker spells them, in files and in SCPI replies.
//!
//! A spelling must match completely. One that is missing here is reported as not understood, which
//! blocks a pass. A partial match could give a false pass.

use crate::{conformity::limit::Detector, model::settings::TraceMode};

/// Spellings are separated by spaces, and written as [`squeezed`] gives them.
const DETECTORS: [(Detector, &str); 7] = [
    (
        Detector::Peak,
        "peak pk pos positive pospeak positivepeak peakpositive ppeak pluspeak pluspk maxpeak \
         maxpk maximumpeak max autopeak ape",
    ),
    (
        Detector::QuasiPeak,
        "quasipeak quasi quasipk qp qpk qpe qpd qpeak",
    ),
    (
        Detector::Average,
        "average aver avg av cav eav eavg eaverage vav vavg vaverage voltageavg voltageaverage \
         linearaverage",
    ),
    (
        Detector::Rms,
        "rms crms rav ravg rmsav rmsavg rmsaverage averagerms avgrms averagevrms avgvrms",
    ),
    (Detector::Sample, "sample samp smp"),
    (
        Detector::Minimum,
        "min minimum minpeak minpk minimumpeak neg negative negpeak negativepeak peaknegative \
         npeak minuspeak minuspk",
    ),
    (
        Detector::LogAverage,
        "logavg logaverage avglog averagelog avgoflogs averageoflogs videoavg videoaverage",
    ),
];

const TRACE_MODES: [(TraceMode, &str); 4] = [
    (
        TraceMode::ClearWrite,
        "clearwrite clrwrite clrwr clrw write writ normal",
    ),
    (TraceMode::MaximumHold, "maxhold maximumhold maxh peakhold"),
    (TraceMode::MinimumHold, "minhold minimumhold minh"),
    (
        TraceMode::Average,
        "average aver avg traceaverage traceavg videoavg videoaverage poweravg poweraverage \
         averagevrms avgvrms averagelog avglog averageoflogs avgoflogs",
    ),
];

/// The words of a heading that can only mean a detector. `Pos`, `Max` and `Sample` are missing:
/// they as often mean a position, a trace mode and a specimen.
const DETECTORS_IN_HEADINGS: [(Detector, &str); 5] = [
    (Detector::Peak, "peak pk maxpeak autopeak cisprpk cisprpeak"),
    (Detector::QuasiPeak, "quasipeak qp qpk qpd qpeak"),
    (Detector::Average, "average avg av cav eavg cispraverage"),
    (Detector::Rms, "rms ravg"),
    (Detector::Minimum, "min minimum minpeak"),
];

/// The word for a margin to a limit, in the languages of test sites' reports.
const MARGIN_WORDS: &str = "margin margins marge margen margem margine margines marginal marj \
    abstand reserve rezerva zapas headroom запас περιθώριο 裕量 余量 裕度 餘量 餘裕 余裕 マージン 마진 여유";

const LIMIT_WORDS: &str = "limit limite límite limiet grenzwert норма предел όριο 限值 限度 限制 \
    規格値 限度値 リミット 한계 허용치";

pub fn names_margin(heading: &str) -> bool {
    has_one_of(heading, MARGIN_WORDS)
}

pub fn names_limit(heading: &str) -> bool {
    has_one_of(heading, LIMIT_WORDS)
}

/// East Asian scripts put no space between words, so their words are found inside others too.
fn has_one_of(heading: &str, wanted: &str) -> bool {
    let is_east_asian = |word: &str| word.starts_with(|c| c >= '\u{3000}');
    words(heading).any(|word| {
        let mut wanted = wanted.split_whitespace();
        wanted.any(|one| word == one || (is_east_asian(one) && word.contains(one)))
    })
}

/// The runs of letters, in lower case.
pub fn words(text: &str) -> impl Iterator<Item = String> {
    text.split(|c: char| !c.is_alphabetic())
        .filter(|word| !word.is_empty())
        .map(str::to_lowercase)
}

pub fn has_word(text: &str, wanted: &[&str]) -> bool {
    words(text).any(|word| wanted.contains(&word.as_str()))
}

/// The letters alone, in lower case: `CLR/WRITE` is `clrwrite`.
pub fn squeezed(text: &str) -> String {
    words(text).collect()
}

fn look_up<T: Copy>(table: &[(T, &str)], spelling: &str) -> Option<T> {
    let (meaning, _) = table
        .iter()
        .find(|(_, spellings)| spellings.split(' ').any(|known| known == spelling))?;
    Some(*meaning)
}

/// Tektronix writes the negative peak as `-Peak`; the dash of `Quasi-Peak` is no sign.
fn has_minus_peak(text: &str) -> bool {
    text.to_lowercase()
        .split([' ', '('])
        .any(|word| word.starts_with("-p"))
}

/// The value of a detector setting.
pub fn detector(setting: &str) -> Option<Detector> {
    if has_minus_peak(setting) {
        return Some(Detector::Minimum);
    }
    let squeezed = squeezed(setting);
    let spelling = squeezed
        .trim_start_matches("cispr")
        .trim_start_matches("emi");
    look_up(&DETECTORS, spelling)
}

/// An analyser's `Average` detector averages whatever its average type says, unlike the EMI one.
pub fn is_plain_average(setting: &str) -> bool {
    ["average", "aver", "avg"].contains(&squeezed(setting).as_str())
}

/// The detector that a plain `Average` amounts to under this average type.
pub fn average_of_type(average_type: &str) -> Option<Detector> {
    let spelling = squeezed(average_type);
    if spelling.contains("log") || spelling.contains("video") {
        Some(Detector::LogAverage)
    } else if spelling.contains("rms") || ["power", "pwr"].contains(&spelling.as_str()) {
        Some(Detector::Rms)
    } else if spelling.starts_with("volt") {
        Some(Detector::Average)
    } else {
        None
    }
}

/// The detector that a column's heading plainly names, as `QP (dBµV)` does.
pub fn detector_in_heading(heading: &str) -> Option<Detector> {
    // `Peak hold` is a trace mode, and `Average of 3` is arithmetic.
    if has_word(heading, &["hold", "of"]) || names_limit(heading) {
        return None;
    }
    if has_word(heading, &["quasi"]) {
        return Some(Detector::QuasiPeak);
    }
    let is_negative = has_word(heading, &["min", "minimum", "neg", "negative"]);
    if has_minus_peak(heading) || (is_negative && has_word(heading, &["peak", "pk"])) {
        return Some(Detector::Minimum);
    }
    let mut named = words(heading).filter_map(|word| look_up(&DETECTORS_IN_HEADINGS, &word));
    let first = named.next()?;
    if first == Detector::Average && has_word(heading, &["log", "video"]) {
        return Some(Detector::LogAverage);
    }
    named.all(|other| other == first).then_some(first)
}

/// The value of a trace mode setting.
pub fn trace_mode(setting: &str) -> Option<TraceMode> {
    look_up(&TRACE_MODES, &squeezed(setting))
}

/// The trace mode that a column's heading plainly names, as `Min Hold (dBm)` does.
pub fn trace_mode_in_heading(heading: &str) -> Option<TraceMode> {
    let heading = squeezed(heading);
    let plain = [
        "minhold",
        "minimumhold",
        "maxhold",
        "maximumhold",
        "peakhold",
        "clearwrite",
        "traceaverage",
    ];
    trace_mode(plain.iter().find(|mode| heading.contains(**mode))?)
}

/// Whether a switch is off, or a slot for a name empty.
pub fn is_off(setting: &str) -> bool {
    let has_no_digit_but_zero = !setting.contains(|c: char| ('1'..='9').contains(&c));
    let off = ["", "off", "no", "none", "false", "disabled"];
    has_no_digit_but_zero && off.contains(&squeezed(setting).as_str())
}
