//! The forms in which records are kept. Once released, a form is only ever added to.

pub mod bundle;
pub mod checkpoint;
pub mod columns;
pub mod details;
pub mod outcome;

pub mod records;
pub mod session;
mod source_weights;
pub mod spectra;
pub mod status;
pub mod summary;
