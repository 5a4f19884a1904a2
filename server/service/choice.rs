//! Which sessions to compare, as an address says it.

use std::{collections::HashSet, sync::Arc};

use serde::{Deserialize, Serialize};
use utoipa::IntoParams;
use uuid::Uuid;

use crate::{
    archive::{Archive, caller::Caller, sessions::list::SessionFilter},
    base::{
        error::Result,
        fault::{Fault, require},
    },
    comparison::{Comparison, Group, MOST_SESSIONS},
    service,
};

/// Either sessions by id, or the latest valid session of each unit of a product or a lot.
#[derive(Clone, Default, Serialize, Deserialize, IntoParams)]
#[serde(default)]
#[into_params(parameter_in = Query)]
pub struct Choice {
    /// Each is an id, or several with commas between them.
    pub sessions: Vec<String>,
    pub product: Option<String>,
    pub lot: Option<String>,
    pub lab_id: Option<Uuid>,
    pub reference: Option<Uuid>,
    pub requirement: Option<usize>,
    pub frequency_hz: Option<f64>,
}

pub struct Chosen {
    pub group: Arc<Group>,
    /// Whether there were more units than a comparison holds.
    pub cut_short: bool,
}

impl Choice {
    pub fn of(sessions: &[Uuid]) -> Self {
        Self {
            sessions: sessions.iter().map(Uuid::to_string).collect(),
            ..Self::default()
        }
    }

    pub fn of_lot(product: &str, lot: &str) -> Self {
        Self {
            product: Some(product.into()),
            lot: Some(lot.into()),
            ..Self::default()
        }
    }

    /// The ids go in one parameter with plain commas, which keeps the address short.
    pub fn query(&self) -> String {
        let mut compact = self.clone();
        let ids = self.sessions.join(",");
        compact.sessions = if ids.is_empty() {
            Vec::new()
        } else {
            vec![ids]
        };
        let query = serde_html_form::to_string(compact).unwrap_or_default();
        query.replace("%2C", ",")
    }

    pub async fn load(&self, archive: &Archive, caller: &Caller) -> Result<Chosen> {
        if self.sessions.is_empty() && self.product.is_some() {
            return self.load_latest_of_each_unit(archive, caller).await;
        }
        let ids = self.named_ids()?;
        Ok(Chosen {
            group: service::compare::group(archive, caller, &ids).await?,
            cut_short: false,
        })
    }

    async fn load_latest_of_each_unit(&self, archive: &Archive, caller: &Caller) -> Result<Chosen> {
        let filter = SessionFilter {
            product: self.product.clone(),
            lot: self.lot.clone(),
            lab_id: self.lab_id,
            worst: Some(true),
            limit: Some(MOST_SESSIONS as u32),
            ..SessionFilter::default()
        };
        let page = archive.sessions(caller, &filter).await?;
        let oldest_first: Vec<Uuid> = page.items.iter().rev().map(|row| row.id).collect();
        Ok(Chosen {
            group: service::compare::group(archive, caller, &oldest_first).await?,
            cut_short: page.next.is_some(),
        })
    }

    /// In the order given, each once.
    fn named_ids(&self) -> Result<Vec<Uuid>> {
        let mut ids = Vec::new();
        let mut seen = HashSet::new();
        for text in self.sessions.iter().flat_map(|list| list.split(',')) {
            let id: Uuid = text
                .parse()
                .map_err(|_| Fault::new("sessions", "must be session ids"))?;
            if seen.insert(id) {
                ids.push(id);
            }
        }
        require!(
            (1..=MOST_SESSIONS).contains(&ids.len()),
            "",
            "tick from 2 to {MOST_SESSIONS} sessions in the list first"
        );
        Ok(ids)
    }

    pub async fn compare(&self, archive: &Archive, group: Arc<Group>) -> Result<Comparison> {
        let requirement = self.requirement_in(&group);
        let reference = self.reference_in(&group);
        service::compare::comparison(archive, group, requirement, reference).await
    }

    /// The one asked for if every session was judged by it, or else the tightest that they share.
    fn requirement_in(&self, group: &Group) -> Option<usize> {
        let asked = self.requirement.and_then(|at| group.requirements.get(at));
        if asked.is_some_and(|applied| applied.is_shared()) {
            return self.requirement;
        }
        group.tightest_shared()
    }

    /// The one asked for, or else the first that was named, or a product's or lot's middle unit.
    fn reference_in(&self, group: &Group) -> usize {
        let asked = group
            .sessions
            .iter()
            .position(|session| Some(session.id) == self.reference);
        match asked {
            Some(at) => at,
            None if self.sessions.is_empty() => group.ranking()[group.sessions.len() / 2],
            None => 0,
        }
    }
}
