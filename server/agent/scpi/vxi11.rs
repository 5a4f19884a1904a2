//! VXI-11, for instruments that have no raw socket: its core channel, as the TCP/IP Instrument
//! Protocol Specification (VXIbus Consortium, 1995) defines it in section B.6.

use std::{
    io,
    net::{SocketAddr, TcpStream},
    time::Duration,
};

use super::{
    link::{self, InstrumentLink},
    reply::{self, LONGEST_REPLY},
    rpc::{XdrDecoder, XdrEncoder},
};

/// The port mapper (RFC 1833) says at which port the core channel is.
pub const PORT_MAPPER_PORT: u16 = 111;
const PORT_MAPPER: Program = Program {
    number: 100_000,
    version: 2,
};
const GET_PORT: u32 = 3;
const TCP: u32 = 6;

const CORE: Program = Program {
    number: 0x0006_07AF,
    version: 1,
};
const CREATE_LINK: u32 = 10;
const DEVICE_WRITE: u32 = 11;
const DEVICE_READ: u32 = 12;
const DESTROY_LINK: u32 = 23;

const WRITE_ENDS_MESSAGE: u32 = 8;
const READ_REACHED_END: u32 = 4;
const IO_TIMEOUT: u32 = 15;
const NO_LOCK_TIMEOUT: u32 = 0;
const LARGEST_READ: u32 = 1 << 20;
/// The instrument itself reports a timeout, so the socket must wait a little longer than it does.
const GRACE: Duration = Duration::from_secs(2);

pub struct Vxi11 {
    core: RpcClient,
    link_id: u32,
    timeout: Duration,
}

impl Vxi11 {
    pub fn open(port_mapper: SocketAddr, timeout: Duration) -> io::Result<Self> {
        let port = core_port(port_mapper, timeout)?;
        let mut core = RpcClient::open(SocketAddr::new(port_mapper.ip(), port), CORE, timeout)?;
        let client_id = 0;
        let lock_device = 0;
        let arguments = XdrEncoder::default()
            .numbers(&[client_id, lock_device, NO_LOCK_TIMEOUT])
            .bytes(b"inst0");
        let mut results = core.call(CREATE_LINK, arguments, timeout)?;
        check_device_error(&mut results)?;
        Ok(Self {
            core,
            link_id: results.number()?,
            timeout,
        })
    }
}

impl InstrumentLink for Vxi11 {
    /// A command is sent in one piece. Every instrument accepts 1024 bytes at once, and no command
    /// is that long.
    fn send(&mut self, command: &str) -> io::Result<()> {
        let timeout_ms = milliseconds(self.timeout);
        let arguments = XdrEncoder::default()
            .numbers(&[
                self.link_id,
                timeout_ms,
                NO_LOCK_TIMEOUT,
                WRITE_ENDS_MESSAGE,
            ])
            .bytes(format!("{command}\n").as_bytes());
        check_device_error(&mut self.core.call(DEVICE_WRITE, arguments, self.timeout)?)
    }

    fn receive(&mut self, timeout: Duration) -> io::Result<Vec<u8>> {
        let no_flags = 0;
        let no_terminator = 0;
        let mut message = Vec::new();
        while (message.len() as u64) < LONGEST_REPLY {
            let arguments = XdrEncoder::default()
                .numbers(&[self.link_id, LARGEST_READ, milliseconds(timeout)])
                .numbers(&[NO_LOCK_TIMEOUT, no_flags, no_terminator]);
            let mut results = self.core.call(DEVICE_READ, arguments, timeout)?;
            check_device_error(&mut results)?;
            let reason = results.number()?;
            let piece = results.bytes()?;
            message.extend(&piece);
            if reason & READ_REACHED_END != 0 {
                // The flag ends the message, whether or not a line feed does.
                message.push(b'\n');
                return reply::read(&mut &message[..]);
            }
            if piece.is_empty() {
                break;
            }
        }
        Err(io::Error::other("the instrument's reply is incomplete"))
    }
}

impl Drop for Vxi11 {
    /// An instrument supports only a few links, so this one must be released.
    fn drop(&mut self) {
        let arguments = XdrEncoder::default().numbers(&[self.link_id]);
        let _ = self.core.call(DESTROY_LINK, arguments, Duration::ZERO);
    }
}

fn core_port(port_mapper: SocketAddr, timeout: Duration) -> io::Result<u16> {
    let mut client = RpcClient::open(port_mapper, PORT_MAPPER, timeout)?;
    let arguments = XdrEncoder::default().numbers(&[CORE.number, CORE.version, TCP, 0]);
    match u16::try_from(client.call(GET_PORT, arguments, timeout)?.number()?) {
        Ok(port) if port != 0 => Ok(port),
        _ => Err(io::Error::other("the host does not offer VXI-11")),
    }
}

fn check_device_error(results: &mut XdrDecoder) -> io::Result<()> {
    match results.number()? {
        0 => Ok(()),
        IO_TIMEOUT => Err(io::ErrorKind::TimedOut.into()),
        9 | 11 => Err(io::Error::other("another program is using the instrument")),
        code => Err(io::Error::other(format!("VXI-11 error {code}"))),
    }
}

fn milliseconds(duration: Duration) -> u32 {
    duration.as_millis().try_into().unwrap_or(u32::MAX)
}

struct Program {
    number: u32,
    version: u32,
}

struct RpcClient {
    stream: TcpStream,
    program: Program,
    last_call_id: u32,
}

impl RpcClient {
    fn open(address: SocketAddr, program: Program, timeout: Duration) -> io::Result<Self> {
        Ok(Self {
            stream: link::connect(address, timeout)?,
            program,
            last_call_id: 0,
        })
    }

    /// Returns the procedure's results. The messages are those of RFC 5531, section 9.
    fn call(
        &mut self,
        procedure: u32,
        arguments: XdrEncoder,
        timeout: Duration,
    ) -> io::Result<XdrDecoder> {
        const CALL: u32 = 0;
        const RPC_VERSION: u32 = 2;
        const NO_AUTHENTICATION: [u32; 4] = [0; 4];
        const SUCCESS: u32 = 0;

        self.last_call_id = self.last_call_id.wrapping_add(1);
        XdrEncoder::default()
            .numbers(&[self.last_call_id, CALL, RPC_VERSION])
            .numbers(&[self.program.number, self.program.version, procedure])
            .numbers(&NO_AUTHENTICATION)
            .then(arguments)
            .send(&mut self.stream)?;

        self.stream.set_read_timeout(Some(timeout + GRACE))?;
        let mut reply = XdrDecoder::receive(&mut self.stream)?;
        // A late reply to a call that was given up on comes first.
        while reply.number()? != self.last_call_id {
            reply = XdrDecoder::receive(&mut self.stream)?;
        }
        let _message_type = reply.number()?;
        if reply.number()? == SUCCESS {
            reply.skip_authentication()?;
            if reply.number()? == SUCCESS {
                return Ok(reply);
            }
        }
        Err(io::Error::other("the instrument refused a VXI-11 call"))
    }
}
