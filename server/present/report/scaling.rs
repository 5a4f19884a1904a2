//! A PNG picture at a size that a report can hold. A small file can unpack to half a gigabyte, so it
//! is read row by row. A JPEG file goes into a PDF as it is, and is never unpacked.

use std::io::Cursor;

use png::{Decoder, Encoder, Transformations};

/// That is about 170 dots an inch across the width of a page.
const LONGEST_SIDE: usize = 1200;
/// The rows of an interlaced picture come out of order, so it is unpacked whole.
const MOST_BYTES_IF_INTERLACED: usize = 48 << 20;

/// `None` if the picture is damaged, or cannot be unpacked within bounds.
pub fn scaled_png(original: &[u8]) -> Option<Vec<u8>> {
    let mut decoder = Decoder::new(Cursor::new(original));
    decoder.set_transformations(Transformations::normalize_to_color8());
    let mut reader = decoder.read_info().ok()?;
    let (width, height) = reader.info().size();
    let (colour, _) = reader.output_color_type();
    let mut scaled = Averager::new(width as usize, height as usize, colour.samples());
    if reader.info().interlaced {
        let size = reader.output_buffer_size()?;
        let mut whole = (size <= MOST_BYTES_IF_INTERLACED).then(|| vec![0; size])?;
        let frame = reader.next_frame(&mut whole).ok()?;
        whole
            .chunks(frame.line_size)
            .for_each(|row| scaled.add(row));
    } else {
        while let Some(row) = reader.next_row().ok()? {
            scaled.add(row.data());
        }
    }

    let mut bytes = Vec::new();
    let [across, down] = [width, height].map(|side| side.div_ceil(scaled.step as u32));
    let mut encoder = Encoder::new(&mut bytes, across, down);
    encoder.set_color(colour);
    encoder.set_compression(png::Compression::Fast);
    let mut writer = encoder.write_header().ok()?;
    writer.write_image_data(&scaled.pixels).ok()?;
    writer.finish().ok()?;
    Some(bytes)
}

/// Makes one pixel of each square of `step` by `step` pixels.
struct Averager {
    width: usize,
    samples: usize,
    step: usize,
    rows_left: usize,
    /// Of each sample of each square in the current row of squares.
    sums: Vec<u32>,
    rows_summed: usize,
    pixels: Vec<u8>,
}

impl Averager {
    fn new(width: usize, height: usize, samples: usize) -> Self {
        let step = width.max(height).div_ceil(LONGEST_SIDE).max(1);
        Self {
            width,
            samples,
            step,
            rows_left: height,
            sums: vec![0; width.div_ceil(step) * samples],
            rows_summed: 0,
            pixels: Vec::new(),
        }
    }

    fn add(&mut self, row: &[u8]) {
        let squares = row.chunks(self.step * self.samples);
        for (square, sums) in squares.zip(self.sums.chunks_mut(self.samples)) {
            for pixel in square.chunks(self.samples) {
                for (sum, &sample) in sums.iter_mut().zip(pixel) {
                    *sum += u32::from(sample);
                }
            }
        }
        self.rows_summed += 1;
        self.rows_left = self.rows_left.saturating_sub(1);
        if self.rows_summed < self.step && self.rows_left > 0 {
            return;
        }
        for (at, sum) in self.sums.iter_mut().enumerate() {
            let columns = self.step.min(self.width - at / self.samples * self.step);
            let count = (columns * self.rows_summed) as u32;
            self.pixels.push((std::mem::take(sum) / count) as u8);
        }
        self.rows_summed = 0;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A grey picture whose columns are 100 and 200 in turn.
    fn stripes(width: u32, height: u32) -> Vec<u8> {
        let row = (0..width).map(|column| [100, 200][column as usize % 2]);
        let mut bytes = Vec::new();
        let mut writer = Encoder::new(&mut bytes, width, height)
            .write_header()
            .unwrap();
        writer
            .write_image_data(&Vec::from_iter(row).repeat(height as usize))
            .unwrap();
        writer.finish().unwrap();
        bytes
    }

    fn unpacked(bytes: &[u8]) -> ((u32, u32), Vec<u8>) {
        let mut reader = Decoder::new(Cursor::new(bytes)).read_info().unwrap();
        let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
        reader.next_frame(&mut pixels).unwrap();
        (reader.info().size(), pixels)
    }

    #[test]
    fn a_small_picture_keeps_every_pixel() {
        let original = stripes(31, 17);
        assert_eq!(
            unpacked(&scaled_png(&original).unwrap()),
            unpacked(&original)
        );
    }

    #[test]
    fn a_large_picture_is_averaged_up_to_its_edges() {
        let (size, pixels) = unpacked(&scaled_png(&stripes(2001, 3)).unwrap());
        assert_eq!(size, (1001, 2));
        assert_eq!(pixels, [[150; 1000].as_slice(), &[100]].concat().repeat(2));
    }

    #[test]
    fn a_picture_that_is_cut_within_its_pixels_gives_no_copy() {
        let whole = stripes(300, 300);
        assert_eq!(scaled_png(&whole[..whole.len() / 2]), None);
    }
}
