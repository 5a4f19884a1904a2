//! Parsing a submission. Nearly all its bytes are arrays of short decimals, which are read here several times faster
//! than serde reads them. serde still parses the rest, and the whole of anything that is unusual or wrong.

use super::{measurement::MAX_READINGS, submission::Submission};
use crate::fault::{Checked, parse_json};

const TRACE_KEYS: [&[u8]; 3] = [b"frequency_hz", b"values", b"phase_deg"];
/// A whole number of this many digits and its power of ten are both exact, so their quotient is correctly rounded.
const EXACT_DIGITS: usize = 15;
const POWERS_OF_TEN: [f64; EXACT_DIGITS + 1] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

impl Submission {
    pub fn parse(bytes: &[u8]) -> Checked<Self> {
        quickly(bytes).map_or_else(|| parse_json(bytes), Ok)
    }
}

fn quickly(bytes: &[u8]) -> Option<Submission> {
    let (outline, mut arrays) = lift_arrays(bytes)?;
    let mut submission: Submission = serde_json::from_slice(&outline).ok()?;
    let mut slots = vec![&mut submission.frequency_hz];
    slots.extend(
        submission.readings.iter_mut().flat_map(|reading| reading.phase_deg.iter_mut().chain([&mut reading.values])),
    );
    slots.extend(submission.noise_floor.iter_mut().map(|floor| &mut floor.values));
    slots.extend(submission.loaded_vswr.iter_mut().flat_map(|sweep| [&mut sweep.frequency_hz, &mut sweep.values]));
    for slot in slots {
        match slot[..] {
            [] => {}
            [number] => *slot = arrays.get_mut(number as usize)?.take()?,
            _ => return None,
        }
    }
    arrays.iter().all(Option::is_none).then_some(submission)
}

type Arrays = Vec<Option<Vec<f64>>>;

/// The text with each trace replaced by `[its number]`, and the traces.
fn lift_arrays(bytes: &[u8]) -> Option<(Vec<u8>, Arrays)> {
    let (mut outline, mut arrays, mut copied) = (Vec::new(), Arrays::new(), 0);
    let mut cursor = Cursor { bytes, at: 0 };
    while let Some(byte) = cursor.next() {
        let is_key = byte == b'"' && TRACE_KEYS.contains(&cursor.rest_of_string()?) && cursor.skips(b':');
        if is_key && cursor.skips(b'[') {
            if arrays.len() > 3 * MAX_READINGS {
                return None;
            }
            outline.extend_from_slice(&bytes[copied..cursor.at]);
            outline.extend(format!("{}]", arrays.len()).bytes());
            arrays.push(Some(cursor.rest_of_array(arrays.last().and_then(Option::as_ref).map_or(0, Vec::len))?));
            copied = cursor.at;
        }
    }
    outline.extend_from_slice(&bytes[copied..]);
    Some((outline, arrays))
}

struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
}

impl<'a> Cursor<'a> {
    fn peek(&self) -> u8 {
        self.bytes.get(self.at).copied().unwrap_or(0)
    }

    fn next(&mut self) -> Option<u8> {
        self.bytes.get(self.at).copied().inspect(|_| self.at += 1)
    }

    fn takes(&mut self, byte: u8) -> bool {
        let found = self.peek() == byte;
        self.at += usize::from(found);
        found
    }

    /// The same, after any white space.
    fn skips(&mut self, byte: u8) -> bool {
        while matches!(self.peek(), b' ' | b'\n' | b'\r' | b'\t') {
            self.at += 1;
        }
        self.takes(byte)
    }

    fn rest_of_string(&mut self) -> Option<&'a [u8]> {
        let start = self.at;
        loop {
            match self.next()? {
                b'\\' => self.at += 1,
                b'"' => return Some(&self.bytes[start..self.at - 1]),
                _ => {}
            }
        }
    }

    fn rest_of_array(&mut self, expected: usize) -> Option<Vec<f64>> {
        let mut numbers = Vec::with_capacity(expected);
        loop {
            numbers.push(self.number()?);
            if !self.takes(b',') && !self.skips(b',') {
                return self.takes(b']').then_some(numbers);
            }
        }
    }

    /// Appends them to `whole`, and returns how many there were, if any.
    fn digits(&mut self, whole: &mut u64) -> Option<usize> {
        let start = self.at;
        while let digit @ 0..=9 = self.peek().wrapping_sub(b'0') {
            *whole = whole.wrapping_mul(10).wrapping_add(digit.into());
            self.at += 1;
        }
        Some(self.at - start).filter(|&count| count > 0)
    }

    fn number(&mut self) -> Option<f64> {
        let negative = self.skips(b'-');
        let (start, mut whole) = (self.at, 0);
        let before_point = self.digits(&mut whole).filter(|&count| count == 1 || self.bytes[start] != b'0')?;
        let decimals = if self.takes(b'.') { self.digits(&mut whole)? } else { 0 };
        let has_exponent = self.peek() | 0x20 == b'e';
        if has_exponent {
            self.at += 1;
            self.at += usize::from(matches!(self.peek(), b'+' | b'-'));
            self.digits(&mut whole)?;
        }
        let size = match has_exponent || before_point + decimals > EXACT_DIGITS {
            false => whole as i64 as f64 / POWERS_OF_TEN[decimals],
            true => {
                str::from_utf8(&self.bytes[start..self.at]).ok()?.parse().ok().filter(|size: &f64| size.is_finite())?
            }
        };
        Some(if negative { -size } else { size })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn document(values: &str) -> String {
        format!(
            r#"{{"cell_id": "00000000-0000-0000-0000-000000000001", "measured_at": "2026-06-01T09:30:00Z", "plan": "low-tilt",
                "notes": "\\\"values\": [7]", "unit": {{"product": "values", "serial": "1", "size_m": [1, 2, 3]}},
                "frequency_hz" : [ 1e6 , 2e6 ], "noise_floor": [{{"port": "a", "values": [0]}}],
                "readings": [{{"orientation": 1, "port": "b", "phase_deg": [-0.5, 1], "values": [{values}]}}]}}"#
        )
    }

    #[test]
    fn a_trace_under_an_escaped_key_is_not_taken_for_a_number_of_ours() {
        let text = document("5, 6").replace(r#""values": [0]"#, r#""v\u0061lues": [0]"#);
        assert_eq!(Submission::parse(text.as_bytes()).unwrap().noise_floor[0].values, [0.0]);
    }

    proptest! {
        #![proptest_config(crate::seeded(512))]

        #[test]
        fn every_json_number_is_read_to_the_same_bits_as_serde(
            numbers in prop::collection::vec("-?(0|[1-9][0-9]{0,20})(\\.[0-9]{1,18})?([eE][+-]?[0-9]{1,2})?|-?[1-9][0-9]?\\.[0-9]{1,14}", 1..8)
        ) {
            let text = document(&numbers.join(", "));
            let wanted: Submission = serde_json::from_str(&text).unwrap();
            prop_assert_eq!(format!("{:?}", quickly(text.as_bytes())), format!("{:?}", Some(wanted)));
        }

        #[test]
        fn damaged_text_gets_serdes_own_answer(at in 0..430usize, cut in 0..3usize, patch in "[-+0-9.eE,:\\[\\]\" \\\\]{0,3}") {
            let mut text = document("-80.25, 0.5,1e3");
            let end = text.len() - at.min(text.len());
            text.replace_range(end.saturating_sub(cut)..end, &patch);
            prop_assert_eq!(Submission::parse(text.as_bytes()), parse_json(text.as_bytes()));
        }
    }
}
