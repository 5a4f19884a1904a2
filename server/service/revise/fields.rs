//! An edited session is checked whole, but a fault in it must be named as its sender knows it.

use crate::{base::fault::Fault, request::submission::Submission};

pub enum FieldNames {
    OfSession,
    /// The request spoke of this sweep's fields directly. It is counted from 0.
    OfSweep(usize),
    /// The request held only some readings, whose places in the session it cannot know.
    ByChannel(Vec<ChannelName>),
}

/// A reading's path in the whole session, and what its sender knows it by.
pub struct ChannelName {
    path: String,
    words: String,
}

impl FieldNames {
    pub fn by_channel(submission: &Submission) -> Self {
        let mut names = Vec::new();
        for (sweep_at, sweep) in submission.sweeps.iter().enumerate() {
            let of_sweep = match submission.sweeps.len() {
                1 => String::new(),
                _ => format!(" of sweep {}", sweep_at + 1),
            };
            for (at, reading) in sweep.readings.iter().enumerate() {
                names.push(ChannelName {
                    path: format!("sweeps[{sweep_at}].readings[{at}]"),
                    words: format!(
                        "orientation {} port {}{of_sweep}",
                        reading.orientation, reading.port
                    ),
                });
            }
        }
        Self::ByChannel(names)
    }

    pub fn rename(&self, fault: Fault) -> Fault {
        match self {
            Self::OfSession => fault,
            Self::OfSweep(at) => match fault.field.strip_prefix(&format!("sweeps[{at}].")) {
                Some(field) => Fault::new(field, fault.message),
                None => fault,
            },
            Self::ByChannel(names) => {
                match names
                    .iter()
                    .find(|name| fault.field.starts_with(&name.path))
                {
                    Some(name) => {
                        Fault::new("readings", format!("{}: {}", name.words, fault.message))
                    }
                    None => fault,
                }
            }
        }
    }
}
