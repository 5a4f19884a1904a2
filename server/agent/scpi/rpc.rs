//! As much of ONC RPC (RFC 5531) and its encoding, XDR (RFC 4506), as VXI-11 needs: 32-bit
//! numbers and runs of bytes, in records over TCP.

use std::io::{self, Read, Write};

use super::reply::{LONGEST_REPLY, read_exactly};

/// Set in the length of a record's last fragment (RFC 5531, section 11).
const LAST_FRAGMENT: u32 = 1 << 31;

#[derive(Default)]
pub struct XdrEncoder(Vec<u8>);

impl XdrEncoder {
    pub fn numbers(mut self, numbers: &[u32]) -> Self {
        self.0.extend(numbers.iter().flat_map(|n| n.to_be_bytes()));
        self
    }

    /// The length, the bytes, and padding to a multiple of four.
    pub fn bytes(self, bytes: &[u8]) -> Self {
        let mut encoded = self.numbers(&[bytes.len() as u32]).0;
        encoded.extend(bytes);
        encoded.resize(encoded.len().next_multiple_of(4), 0);
        Self(encoded)
    }

    pub fn then(mut self, rest: Self) -> Self {
        self.0.extend(rest.0);
        self
    }

    pub fn send(self, stream: &mut impl Write) -> io::Result<()> {
        let mark = LAST_FRAGMENT | self.0.len() as u32;
        stream.write_all(&Self::default().numbers(&[mark]).then(self).0)
    }
}

pub struct XdrDecoder(io::Cursor<Vec<u8>>);

impl XdrDecoder {
    pub fn receive(stream: &mut impl Read) -> io::Result<Self> {
        let mut record = Vec::new();
        while (record.len() as u64) < LONGEST_REPLY {
            let mark = read_number(stream)?;
            record.extend(read_exactly(stream, (mark & !LAST_FRAGMENT).into())?);
            if mark & LAST_FRAGMENT != 0 {
                return Ok(Self(io::Cursor::new(record)));
            }
        }
        Err(io::Error::other("the reply is too long to be a trace"))
    }

    pub fn number(&mut self) -> io::Result<u32> {
        read_number(&mut self.0)
    }

    pub fn skip_numbers(&mut self, count: usize) -> io::Result<()> {
        (0..count).try_for_each(|_| self.number().map(drop))
    }

    pub fn bytes(&mut self) -> io::Result<Vec<u8>> {
        let length = self.number()?;
        let bytes = read_exactly(&mut self.0, length.into())?;
        self.0.set_position(self.0.position().next_multiple_of(4));
        Ok(bytes)
    }

    /// Credentials or a verifier, which instruments do not use.
    pub fn skip_authentication(&mut self) -> io::Result<()> {
        self.skip_numbers(1)?;
        self.bytes().map(drop)
    }
}

fn read_number(stream: &mut impl Read) -> io::Result<u32> {
    let mut bytes = [0; 4];
    stream.read_exact(&mut bytes)?;
    Ok(u32::from_be_bytes(bytes))
}
