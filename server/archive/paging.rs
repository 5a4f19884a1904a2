//! Keyset paging. A page ends with the key to continue from, so paging stays fast and stable while
//! records arrive.

use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use crate::base::fault::{Checked, require};

const USUAL_PAGE: u32 = 50;
const LARGEST_PAGE: u32 = 1000;

#[derive(Serialize, ToSchema)]
pub struct Page<T> {
    pub items: Vec<T>,
    /// Pass this value as `after` to get the next page. It is null on the last page.
    pub next: Option<String>,
}

impl<T> Page<T> {
    /// From a query that asked for [`fetch_count`] rows.
    pub fn of<K: ToString>(mut items: Vec<T>, fetched: i64, key: impl Fn(&T) -> K) -> Self {
        if (items.len() as i64) < fetched {
            return Self { items, next: None };
        }
        items.pop();
        let next = items.last().map(|last| key(last).to_string());
        Self { items, next }
    }
}

/// One more than the page holds, which shows whether another follows.
pub fn fetch_count(limit: Option<u32>) -> Checked<i64> {
    let limit = limit.unwrap_or(USUAL_PAGE);
    require!(
        (1..=LARGEST_PAGE).contains(&limit),
        "limit",
        "must be from 1 to {LARGEST_PAGE}"
    );
    Ok(i64::from(limit) + 1)
}

/// Records come oldest first.
#[derive(Default, Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct Listing {
    pub lab_id: Option<Uuid>,
    /// Lists only the record with this name or serial. The name of a lab or a product may have any
    /// spelling.
    pub name: Option<String>,
    /// To get the next page, pass the `next` value of the previous page.
    pub after: Option<Uuid>,
    /// The number of items on a page. The default is 50, and the maximum is 1000.
    pub limit: Option<u32>,
}

impl Listing {
    /// For pages that show a short table whole.
    pub fn everything() -> Self {
        Self {
            limit: Some(LARGEST_PAGE),
            ..Self::default()
        }
    }
}
