//! What carries commands to an instrument, and the simplest such link: a raw socket.

use std::{
    io::{self, BufReader, Write},
    net::{SocketAddr, TcpStream, ToSocketAddrs},
    time::Duration,
};

use anyhow::Context;

use super::reply;
use crate::base::text::named_enum;

named_enum! {
    Protocol { Socket = "socket", Vxi11 = "vxi-11" }
}

/// Carries whole commands and whole replies.
pub trait InstrumentLink {
    fn send(&mut self, command: &str) -> io::Result<()>;

    fn receive(&mut self, timeout: Duration) -> io::Result<Vec<u8>>;
}

pub struct Socket(BufReader<TcpStream>);

impl Socket {
    pub fn open(address: SocketAddr, timeout: Duration) -> io::Result<Self> {
        Ok(Self(BufReader::new(connect(address, timeout)?)))
    }
}

impl InstrumentLink for Socket {
    fn send(&mut self, command: &str) -> io::Result<()> {
        let line = format!("{command}\n");
        self.0.get_mut().write_all(line.as_bytes())
    }

    fn receive(&mut self, timeout: Duration) -> io::Result<Vec<u8>> {
        self.0.get_ref().set_read_timeout(Some(timeout))?;
        reply::read(&mut self.0)
    }
}

pub fn resolve(address: &str, usual_port: u16) -> anyhow::Result<SocketAddr> {
    address
        .to_socket_addrs()
        .or_else(|_| (address, usual_port).to_socket_addrs())
        .ok()
        .and_then(|mut found| found.next())
        .with_context(|| format!("`{address}` is not a known host"))
}

pub fn connect(address: SocketAddr, timeout: Duration) -> io::Result<TcpStream> {
    let stream = TcpStream::connect_timeout(&address, timeout)?;
    stream.set_nodelay(true)?;
    stream.set_write_timeout(Some(timeout))?;
    Ok(stream)
}

/// Unix and Windows report a timeout differently.
pub fn is_timeout(error: &io::Error) -> bool {
    matches!(
        error.kind(),
        io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut
    )
}
