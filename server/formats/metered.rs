//! A file that can be read only a few times over. Any number of a workbook's sheets can name one
//! part of it, and each would have that part unpacked again.

use std::io::{self, Cursor, Read, Seek, SeekFrom};

/// Opening a zip archive reads its end more than once.
const MOST_READINGS: usize = 4;

pub struct Metered<'a> {
    file: Cursor<&'a [u8]>,
    bytes_left: usize,
}

impl<'a> Metered<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self {
            file: Cursor::new(bytes),
            bytes_left: MOST_READINGS * bytes.len(),
        }
    }
}

impl Read for Metered<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.file.read(buffer)?;
        let left = self.bytes_left.checked_sub(length);
        self.bytes_left = left.ok_or_else(|| io::Error::other("its sheets repeat one another"))?;
        Ok(length)
    }
}

impl Seek for Metered<'_> {
    fn seek(&mut self, place: SeekFrom) -> io::Result<u64> {
        self.file.seek(place)
    }
}
