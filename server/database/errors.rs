//! What PostgreSQL's errors mean to a caller.

use crate::base::error::Error;

impl From<sqlx::Error> for Error {
    fn from(error: sqlx::Error) -> Self {
        if let Some(cause) = temporary_cause(&error) {
            tracing::warn!(%error, "{cause}");
            return Self::Unavailable(cause);
        }
        match error.as_database_error().and_then(|it| it.constraint()) {
            Some("cell_name_taken") => {
                Self::conflict("name", "the lab has a cell of this name already")
            }
            Some("equipment_taken") => Self::conflict(
                "serial",
                "the lab has this equipment already; add a certificate to it",
            ),
            Some("login_taken") => Self::conflict("login", "a user has this login already"),
            // The id may be another lab's, whose sessions must not show.
            Some("session_id_taken") => Self::NotFound("session"),
            _ => Self::Internal(error.into()),
        }
    }
}

/// Why the same request may succeed later, if it may.
fn temporary_cause(error: &sqlx::Error) -> Option<&'static str> {
    use sqlx::Error::{Io, PoolClosed, PoolTimedOut, Tls};
    if matches!(error, Io(_) | Tls(_) | PoolTimedOut | PoolClosed) {
        return Some("the database is not reachable");
    }
    // The classes are those of PostgreSQL's manual, appendix A.
    let code = error.as_database_error()?.code()?;
    match code.get(..2)? {
        // Insufficient resources; system error.
        "53" | "58" => Some("the database is out of disk space or another resource"),
        // Connection exception; read-only, as on a standby; rollback; operator intervention.
        "08" | "25" | "40" | "57" => Some("the database is restarting or busy"),
        _ => None,
    }
}
