//! What a reviewer adds to a report on issuing it.

use serde::Deserialize;
use utoipa::ToSchema;

use crate::base::text::{Label, Prose};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewReport {
    pub revision: i32,
    /// How many reports of this session the sender knows of. If another has been issued since, the
    /// reply is 409, so a request that is sent twice uses up no number.
    pub reports_so_far: Option<usize>,
    /// The lab's address, which is also where the test was done.
    pub lab_address: Option<Label>,
    /// The customer's name and contact.
    pub customer: Option<Label>,
    /// When the item was received, and in what condition.
    pub item_condition: Option<Label>,
    /// Deviations from the method, or the reason for a reissue.
    pub remarks: Option<Prose>,
}
