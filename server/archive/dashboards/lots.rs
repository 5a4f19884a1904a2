//! Which sessions a lot has, read from the index alone.

use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        caller::{Caller, Permission},
        products::requirements::requirements_in_force,
    },
    base::error::Result,
    conformity::decision::{Answer, Decision, Outlook, Requirement},
    stored::status::{ReviewState, Status},
};

#[derive(Clone)]
pub struct LotName {
    pub product: String,
    pub name: String,
}

/// A session of a unit of the lot, or one that names the lot.
pub struct LotSession {
    /// The lot's position among those that were asked for, counted from 1.
    place: i64,
    pub id: Uuid,
    pub revision_id: Uuid,
    pub lab_id: Uuid,
    pub serial: String,
    pub mode: Option<String>,
    review: ReviewState,
    recalled: bool,
    outdated: bool,
    verdict: Option<Decision>,
    outlook: Option<Outlook>,
    /// Its unit is in the lot today.
    pub in_lot: bool,
    /// It is its unit's latest counting session in its mode.
    is_latest: bool,
    /// It is its unit's overall result.
    pub is_worst: bool,
}

impl LotSession {
    /// Whether the lot is judged by it.
    pub fn is_used(&self) -> bool {
        self.in_lot && self.is_latest
    }

    pub fn status(&self) -> Status {
        Status::of(self.review, self.recalled, self.outdated)
    }

    pub fn answer(&self) -> Option<Answer> {
        Some(Answer {
            decision: self.verdict?,
            outlook: self.outlook.unwrap_or(Outlook::Unknown),
        })
    }
}

impl Archive {
    /// For each lot, all its sessions in the caller's labs, the newest first.
    pub async fn sessions_of_lots(
        &self,
        caller: &Caller,
        lots: &[LotName],
    ) -> Result<Vec<Vec<LotSession>>> {
        let (products, names): (Vec<String>, Vec<String>) = lots
            .iter()
            .map(|lot| (lot.product.clone(), lot.name.clone()))
            .unzip();
        let sessions = sqlx::query_as!(
            LotSession,
            r#"select asked.place as "place!", s.session_id as id, s.revision_id, s.lab_id, s.serial,
                      s.mode, s.review as "review: _", s.verdict as "verdict: _",
                      s.outlook as "outlook: _",
                      (select count(*) > 0 from recalled_revisions t
                       where t.revision_id = s.revision_id) as "recalled!",
                      (select count(*) > 0 from outdated_passes o where o.id = s.revision_id)
                          as "outdated!",
                      unit.lot is not distinct from asked.lot as "in_lot!",
                      s.session_id = any(unit.latest) as "is_latest!",
                      s.session_id is not distinct from unit.worst as "is_worst!"
               from unnest($1::text[], $2::text[]) with ordinality asked (product, lot, place)
               cross join lateral (
                   select serial,
                          (select lot from unit_lot(asked.product, named.serial, $3)) as lot,
                          array(select session_id
                                from latest_sessions(asked.product, named.serial, $3)) as latest,
                          (select session_id from unit_standing(asked.product, named.serial, $3))
                              as worst
                   from session_index named
                   where product = asked.product and lot = asked.lot and lab_id = any($3)
                   group by serial) unit
               -- The offset keeps this a lookup by index for each unit.
               cross join lateral (
                   select * from session_index
                   where serial = unit.serial and product = asked.product and lab_id = any($3)
                   offset 0) s
               where asked.lot in (unit.lot, s.lot)
               order by s.measured_at desc, s.session_id desc"#,
            &products,
            &names,
            caller.labs(Permission::Read)?
        )
        .fetch_all(&self.pool)
        .await?;
        let mut by_lot: Vec<Vec<LotSession>> = lots.iter().map(|_| Vec::new()).collect();
        for session in sessions {
            by_lot[session.place as usize - 1].push(session);
        }
        Ok(by_lot)
    }

    /// The named operating modes in which any lot of the product has a counting session.
    pub async fn modes_of_lots(&self, caller: &Caller, product: &str) -> Result<Vec<String>> {
        let modes = sqlx::query_scalar!(
            r#"select distinct mode as "mode!"
               from session_index
               where product = $1 and lab_id = any($2) and latest
                 and lot is not null and mode is not null
               order by 1"#,
            product,
            caller.labs(Permission::Read)?
        );
        Ok(modes.fetch_all(&self.pool).await?)
    }

    /// What the product must meet today in the lab of this session.
    pub async fn present_requirements(
        &self,
        session: &LotSession,
        product: &str,
    ) -> Result<Vec<Requirement>> {
        let mut sql = self.pool.acquire().await?;
        requirements_in_force(&mut sql, session.lab_id, product).await
    }
}
