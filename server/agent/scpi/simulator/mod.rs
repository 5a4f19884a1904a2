//! A simulated analyser on loopback that behaves like each maker's, for dry runs and tests. Its
//! data is synthetic. Its commands are written apart from the tables in `dialect`, so that a
//! mistake there is not repeated here.

mod commands;
mod receiver;
mod vxi11;

use std::{
    io::{self, BufRead, BufReader, Write},
    net::{TcpListener, TcpStream},
};

use self::commands::SimulatedAnalyser;
use super::{Protocol, dialect::Dialect};
use crate::base::text::named_enum;

/// This is in the reply to `*IDN?`, and so in every file that is read from the simulator.
pub const MODEL: &str = "Simulator (synthetic data)";

named_enum! {
    /// Something that real instruments do, and that the agent must detect or tolerate.
    Quirk {
        /// The input is overloaded below 20 dB of attenuation.
        Overload = "overload",
        /// Trace 1 is frozen in View.
        View = "view",
        /// The trace stops changing after one sweep, though no setting shows it.
        Stuck = "stuck",
        /// A reference offset of 10 dB is set.
        Offset = "offset",
        /// A correction table is on.
        Correction = "correction",
        /// There is no EMI filter or detector, and no reply about corrections.
        Basic = "basic",
        /// The reply to the first `*OPC?` is lost.
        LostCompletion = "lost-completion",
        /// No sweep ever ends.
        NoTrigger = "no-trigger",
        /// The first reply takes three seconds.
        SlowStart = "slow-start",
        /// Traces come as 32-bit numbers, whatever format is asked for.
        Binary = "binary",
        NoTerminator = "no-terminator",
        DoubleTerminator = "double-terminator",
    }
}

/// Serves one client at a time, for ever. The settings outlast each connection.
pub fn serve(listener: &TcpListener, dialect: Dialect, protocol: Protocol, quirks: Vec<Quirk>) {
    let mut instrument = SimulatedAnalyser::new(dialect, quirks);
    for stream in listener.incoming().flatten() {
        let _ = stream.set_nodelay(true);
        // A client that goes away is no fault of the instrument's.
        let _ = match protocol {
            Protocol::Socket => converse(&mut instrument, &stream),
            Protocol::Vxi11 => vxi11::converse(&mut instrument, &stream),
        };
    }
}

fn converse(instrument: &mut SimulatedAnalyser, mut stream: &TcpStream) -> io::Result<()> {
    for line in BufReader::new(stream).lines() {
        if let Some(reply) = instrument.execute(&line?) {
            stream.write_all(&reply)?;
        }
    }
    Ok(())
}
