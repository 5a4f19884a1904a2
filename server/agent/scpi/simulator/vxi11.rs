//! The simulator's side of VXI-11. One port serves as both the port mapper and the core channel.

use std::{collections::VecDeque, io, net::TcpStream};

use super::commands::SimulatedAnalyser;
use crate::agent::scpi::rpc::{XdrDecoder, XdrEncoder};

const GET_PORT: u32 = 3;
const CREATE_LINK: u32 = 10;
const DEVICE_WRITE: u32 = 11;
const DEVICE_READ: u32 = 12;

const NO_ERROR: u32 = 0;
const IO_TIMEOUT: u32 = 15;
const END: u32 = 4;
/// Small, so that a trace takes several reads.
const BUFFER_SIZE: u32 = 4096;

pub fn converse(instrument: &mut SimulatedAnalyser, mut stream: &TcpStream) -> io::Result<()> {
    let port = stream.local_addr()?.port();
    let mut output = VecDeque::new();
    loop {
        let mut call = XdrDecoder::receive(&mut stream)?;
        let call_id = call.number()?;
        // The message's type, the RPC version, and the program with its version.
        call.skip_numbers(4)?;
        let procedure = call.number()?;
        call.skip_authentication()?;
        call.skip_authentication()?;

        let results = XdrEncoder::default();
        let results = match procedure {
            GET_PORT => results.numbers(&[port.into()]),
            // Link 1, with no abort channel.
            CREATE_LINK => results.numbers(&[NO_ERROR, 1, 0, BUFFER_SIZE]),
            DEVICE_WRITE => {
                // The link, two timeouts and the flags.
                call.skip_numbers(4)?;
                let command = call.bytes()?;
                let reply = instrument.execute(&String::from_utf8_lossy(&command));
                output = reply.unwrap_or_default().into();
                results.numbers(&[NO_ERROR, command.len() as u32])
            }
            DEVICE_READ => read(&mut output),
            _ => results.numbers(&[NO_ERROR]),
        };
        // A reply, accepted, with no verifier, and successful.
        let header = XdrEncoder::default().numbers(&[call_id, 1, 0, 0, 0, 0]);
        header.then(results).send(&mut stream)?;
    }
}

fn read(output: &mut VecDeque<u8>) -> XdrEncoder {
    if output.is_empty() {
        return XdrEncoder::default().numbers(&[IO_TIMEOUT, 0]).bytes(&[]);
    }
    let length = output.len().min(BUFFER_SIZE as usize);
    let piece: Vec<u8> = output.drain(..length).collect();
    let reason = if output.is_empty() { END } else { 0 };
    XdrEncoder::default()
        .numbers(&[NO_ERROR, reason])
        .bytes(&piece)
}
