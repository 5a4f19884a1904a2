//! An instrument's replies, as IEEE 488.2 frames them.

use std::io::{self, BufRead, Read};

use anyhow::{Context, bail};

use crate::physics::units::LevelUnit;

pub const LONGEST_REPLY: u64 = 32 << 20;

/// The content of the next line, or of the next block such as `#15hello`.
///
/// A block is read by its length, because it may hold line feeds. Its terminator is not waited
/// for, since some instruments send none and some send two; the next call passes over any.
pub fn read(stream: &mut impl BufRead) -> io::Result<Vec<u8>> {
    while matches!(peek(stream)?, b'\r' | b'\n' | b'\0') {
        stream.consume(1);
    }
    if peek(stream)? != b'#' {
        return read_line(stream);
    }
    stream.consume(1);
    match read_digits(stream, 1)? {
        // A block that does not state its length runs to the end of the line.
        0 => read_line(stream),
        digits => {
            let length = read_digits(stream, digits)?;
            read_exactly(stream, length)
        }
    }
}

fn peek(stream: &mut impl BufRead) -> io::Result<u8> {
    let next = stream.fill_buf()?.first().copied();
    next.ok_or_else(|| io::ErrorKind::UnexpectedEof.into())
}

fn read_line(stream: &mut impl BufRead) -> io::Result<Vec<u8>> {
    let mut line = Vec::new();
    stream.take(LONGEST_REPLY).read_until(b'\n', &mut line)?;
    if line.pop() != Some(b'\n') {
        return Err(io::ErrorKind::UnexpectedEof.into());
    }
    Ok(line)
}

fn read_digits(stream: &mut impl BufRead, count: u64) -> io::Result<u64> {
    let digits = read_exactly(stream, count)?;
    String::from_utf8_lossy(&digits).parse().map_err(|_| {
        io::Error::other("a data block from the analyser does not start with its length")
    })
}

pub fn read_exactly(stream: &mut impl Read, length: u64) -> io::Result<Vec<u8>> {
    if length > LONGEST_REPLY {
        return Err(io::Error::other("the reply is too long to be a trace"));
    }
    let mut bytes = vec![0; length as usize];
    stream.read_exact(&mut bytes)?;
    Ok(bytes)
}

/// A trace's levels. Text is asked for, but some instruments stay in a binary format.
pub fn levels(reply: &[u8], unit: LevelUnit) -> anyhow::Result<Vec<f64>> {
    let is_text = reply
        .iter()
        .all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace());
    let levels = if is_text {
        text_levels(&String::from_utf8_lossy(reply))?
    } else {
        binary_levels(reply, unit)?
    };
    unit.check(&levels)
        .context("the trace is blank or out of range")?;
    Ok(levels)
}

fn text_levels(text: &str) -> anyhow::Result<Vec<f64>> {
    let cells = text.trim().trim_end_matches(',').split(',');
    cells
        .map(|cell| {
            cell.trim()
                .parse()
                .with_context(|| format!("the trace contains `{cell:.20}`, which is not a number"))
        })
        .collect()
}

/// The block states neither the width of its numbers nor their byte order. Read wrongly, a trace
/// turns into numbers like 1e-38 and 1e12, so a reading is taken only if no other makes sense.
fn binary_levels(bytes: &[u8], unit: LevelUnit) -> anyhow::Result<Vec<f64>> {
    let readings = [
        floats(bytes, f32::from_le_bytes),
        floats(bytes, f32::from_be_bytes),
        floats(bytes, f64::from_le_bytes),
        floats(bytes, f64::from_be_bytes),
    ];
    let mut sensible = readings.into_iter().flatten().filter(|levels| {
        let none_is_tiny = levels
            .iter()
            .all(|&level| level == 0.0 || level.abs() > 1e-25);
        // A round number of double width, read at single width, has a zero for its lower half.
        let zeros = levels.iter().filter(|&&level| level == 0.0).count();
        none_is_tiny && 2 * zeros < levels.len() && unit.check(levels).is_ok()
    });
    match (sensible.next(), sensible.next()) {
        (Some(levels), None) => Ok(levels),
        _ => bail!("the trace came in a binary format that is not understood; select ASCII"),
    }
}

fn floats<const WIDTH: usize, F: Into<f64>>(
    bytes: &[u8],
    decode: fn([u8; WIDTH]) -> F,
) -> Option<Vec<f64>> {
    let (numbers, rest) = bytes.as_chunks::<WIDTH>();
    let decoded = numbers.iter().map(|number| decode(*number).into());
    rest.is_empty().then(|| decoded.collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_may_hold_a_line_feed() {
        let mut stream = &b"#9000000007 -1,\n-2\n1\n"[..];
        assert_eq!(read(&mut stream).unwrap(), b" -1,\n-2");
        assert_eq!(read(&mut stream).unwrap(), b"1");
    }

    #[test]
    fn a_block_that_is_cut_short_is_refused() {
        assert!(read(&mut &b"#15-1,"[..]).is_err());
    }

    #[test]
    fn binary_levels_are_read_at_either_width_in_either_order() {
        let trace = [-80.25, -71.5, -93.125, -88.0];
        let encodings = [
            trace.map(|level| (level as f32).to_le_bytes()).concat(),
            trace.map(|level| (level as f32).to_be_bytes()).concat(),
            trace.map(f64::to_le_bytes).concat(),
            trace.map(f64::to_be_bytes).concat(),
        ];
        for bytes in encodings {
            assert_eq!(levels(&bytes, LevelUnit::Dbm).unwrap(), trace);
        }
    }

    #[test]
    fn thousandths_of_a_dbm_as_integers_are_refused() {
        let bytes = [-80_250i32, -71_500].map(i32::to_be_bytes).concat();
        assert!(levels(&bytes, LevelUnit::Dbm).is_err());
    }
}
