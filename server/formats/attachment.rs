//! Recognising a photograph or a document by its content.

use super::problem;
use crate::{
    base::fault::{Checked, require},
    model::attachment::AttachmentKind,
};

const LARGEST_MIB: usize = 16;
/// A small file can describe a picture that is too large for a browser or a report to unpack.
const MOST_MEGAPIXELS: u64 = 64;

const PNG_START: &[u8] = b"\x89PNG\r\n\x1a\n\0\0\0\x0dIHDR";
const JPEG_START: &[u8] = b"\xff\xd8";

pub fn kind_of(bytes: &[u8]) -> Checked<AttachmentKind> {
    require!(
        bytes.len() <= LARGEST_MIB << 20,
        "",
        "an attachment may have at most {LARGEST_MIB} MiB"
    );
    if let Some(rest) = bytes.strip_prefix(PNG_START) {
        check_picture(png_pixels(rest))?;
        Ok(AttachmentKind::Png)
    } else if let Some(rest) = bytes.strip_prefix(JPEG_START) {
        check_picture(jpeg_pixels(rest))?;
        Ok(AttachmentKind::Jpeg)
    } else if bytes.starts_with(b"%PDF-") {
        require!(holds(bytes, b"%%EOF"), "", "the document is cut short");
        Ok(AttachmentKind::Pdf)
    } else {
        Err(problem("the file's content is not JPEG, PNG or PDF"))
    }
}

fn check_picture(pixels: Option<u64>) -> Checked {
    let pixels = pixels.filter(|&count| count > 0);
    let pixels = pixels.ok_or_else(|| problem("the picture is damaged or cut short"))?;
    require!(
        pixels <= MOST_MEGAPIXELS * 1_000_000,
        "",
        "a picture may have at most {MOST_MEGAPIXELS} megapixels"
    );
    Ok(())
}

/// `rest` starts with the width and the height.
fn png_pixels(rest: &[u8]) -> Option<u64> {
    let pixels = big_endian(rest.get(0..4)?) * big_endian(rest.get(4..8)?);
    holds(rest, b"IEND").then_some(pixels)
}

/// Walks the segments up to the frame's header (ITU-T T.81, annex B).
fn jpeg_pixels(mut rest: &[u8]) -> Option<u64> {
    loop {
        rest = match *rest {
            // A marker may follow any number of fill bytes.
            [0xff, 0xff, ..] => &rest[1..],
            // The three kinds of frame that browsers show.
            [0xff, 0xc0..=0xc2, ..] => {
                let pixels = big_endian(rest.get(5..7)?) * big_endian(rest.get(7..9)?);
                return holds(rest, b"\xff\xd9").then_some(pixels);
            }
            [0xff, ..] => rest.get(2 + big_endian(rest.get(2..4)?) as usize..)?,
            _ => return None,
        };
    }
}

fn big_endian(bytes: &[u8]) -> u64 {
    bytes
        .iter()
        .fold(0, |number, &byte| number << 8 | u64::from(byte))
}

/// Searches from the end, where each format's closing mark is.
fn holds(bytes: &[u8], mark: &[u8]) -> bool {
    bytes.windows(mark.len()).rev().any(|part| part == mark)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// A comment segment, then a frame of this height and width.
    fn jpeg(side: u16) -> Vec<u8> {
        let side = side.to_be_bytes();
        let start = b"\xff\xd8\xff\xfe\0\x04hi\xff\xc0\0\x0b\x08";
        [&start[..], &side, &side, b"\x01\x01\x11\0\xff\xd9"].concat()
    }

    #[test]
    fn a_jpeg_is_known_by_its_frame() {
        assert_eq!(kind_of(&jpeg(4000)), Ok(AttachmentKind::Jpeg));
    }

    #[test]
    fn a_picture_of_too_many_pixels_is_refused() {
        let fault = kind_of(&jpeg(9000)).unwrap_err();
        assert!(fault.message.contains("megapixels"), "{fault}");
    }

    #[test]
    fn a_jpeg_that_is_cut_anywhere_is_refused() {
        let whole = jpeg(100);
        for length in 0..whole.len() {
            assert!(kind_of(&whole[..length]).is_err(), "{length}");
        }
    }

    proptest! {
        #[test]
        fn a_start_alone_makes_no_picture(rest in prop::collection::vec(0u8..0xd9, 0..40)) {
            prop_assert!(kind_of(&[JPEG_START, b"\xff", &rest].concat()).is_err());
        }
    }
}
