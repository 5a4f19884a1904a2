//! The backups that this server takes.

use std::sync::Arc;

use axum::extract::State;
use chrono::{TimeDelta, Utc};

use super::prelude::*;
use crate::{
    base::text::counted,
    database::backup::schedule::{Schedule, Taken},
    web::App,
};

/// A backup takes time, so one that is this late is not yet a fault.
const GRACE: TimeDelta = TimeDelta::hours(2);

pub fn routes() -> Routes {
    Routes::new().route("/admin/backups", get(backups))
}

#[derive(Template)]
#[template(path = "admin/backups.html")]
struct BackupsPage {
    visitor: Visitor,
    schedule: Option<Arc<Schedule>>,
    /// Newest first.
    taken: Vec<Taken>,
    is_folder_lost: bool,
}

impl Taken {
    fn age(&self) -> String {
        let age = Utc::now() - self.at;
        match age.num_hours() {
            ..2 => counted(age.num_minutes() as usize, "minute"),
            hours @ 2..48 => counted(hours as usize, "hour"),
            _ => counted(age.num_days() as usize, "day"),
        }
    }

    fn is_overdue(&self, schedule: &Schedule) -> bool {
        Utc::now() - self.at > schedule.every + GRACE
    }
}

async fn backups(State(app): State<App>, visitor: Visitor) -> Rendered {
    visitor.caller.require(Permission::Administer)?;
    let schedule = app.settings.backups;
    // A folder that cannot be read holds no backup to rely on. The log has the cause.
    let taken = schedule.as_ref().and_then(|it| it.taken().ok());
    render(BackupsPage {
        visitor,
        is_folder_lost: taken.is_none(),
        taken: taken.unwrap_or_default(),
        schedule,
    })
}
