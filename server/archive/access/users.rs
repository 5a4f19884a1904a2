//! People, and the role and labs granted to each.

use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        audit::{SITE, Subject, Write},
        caller::{Caller, Permission, Role},
        paging::{Listing, Page, fetch_count},
        stored,
    },
    base::{
        error::{Error, Result},
        fault::require,
        text::{Label, listed},
    },
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Grant {
    pub role: Role,
    #[serde(default)]
    pub all_labs: bool,
    #[serde(default)]
    pub lab_ids: Vec<Uuid>,
    /// A disabled user cannot sign in and is signed out at once, and their tokens stop working.
    #[serde(default)]
    pub disabled: bool,
}

impl Grant {
    pub fn all_labs(role: Role) -> Self {
        Self {
            role,
            all_labs: true,
            lab_ids: Vec::new(),
            disabled: false,
        }
    }

    pub(super) fn check(&self, caller: &Caller) -> Result {
        let labs = caller.labs(Permission::Administer)?;
        if self.all_labs {
            return caller.require_site_admin();
        }
        require!(
            !self.lab_ids.is_empty(),
            "lab_ids",
            "name at least one lab, or all labs"
        );
        if !self.lab_ids.iter().all(|lab| labs.contains(lab)) {
            return Err(Error::NotFound("lab"));
        }
        Ok(())
    }

    /// A grant of all labs names none, so that it also covers those that are made later.
    fn named_labs(&self) -> &[Uuid] {
        if self.all_labs { &[] } else { &self.lab_ids }
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewUser {
    /// The name with which the user signs in. It is not case-sensitive.
    pub login: Label,
    pub name: Label,
    pub access: Grant,
}

#[derive(Serialize, ToSchema)]
pub struct User {
    pub id: Uuid,
    pub login: String,
    pub name: String,
    pub role: String,
    pub all_labs: bool,
    pub lab_ids: Vec<Uuid>,
    pub active: bool,
    /// The user signs in through the organisation's provider. Their groups set their role and
    /// their labs again at each sign-in, so only disabling them lasts.
    pub single_sign_on: bool,
    pub has_second_factor: bool,
    /// The user is also in a lab that you do not administer, so you cannot change them.
    /// `lab_ids` then lists only yours.
    pub read_only: bool,
}

#[derive(Serialize, ToSchema)]
pub struct GrantedUser {
    #[serde(flatten)]
    pub user: User,
    /// Why the change will not last, if it will not.
    pub warning: Option<String>,
}

impl Archive {
    pub async fn grant(
        &self,
        caller: &Caller,
        user_id: Uuid,
        mut grant: Grant,
    ) -> Result<GrantedUser> {
        let mut write = self.write(caller, SITE).await?;
        let user = managed_user(write.sql(), caller, user_id).await?;
        // Nobody should have to be given a lab in order to be disabled, or enabled again.
        let names_no_lab = !grant.all_labs && grant.lab_ids.is_empty();
        if names_no_lab && (grant.disabled || !user.active && user.single_sign_on) {
            grant.all_labs = user.all_labs;
            grant.lab_ids.clone_from(&user.lab_ids);
        } else {
            grant.check(caller)?;
        }
        require!(
            caller.user_id != Some(user_id),
            "role",
            "another admin must change your own access"
        );
        write
            .add_grant(user_id, &user.login, &grant, &user.lab_ids)
            .await?;
        // Also on enabling, since an earlier release left these behind when it disabled a user.
        if grant.disabled || !user.active {
            write.end_sign_ins(user_id, None).await?;
        }
        let changed = user_by_id(write.sql(), user_id).await?;
        write.commit().await?;
        let access = |user: &User| (user.role.clone(), user.all_labs, user.lab_ids.clone());
        let warning = "this user's groups will set their role and labs again at their next sign-in; \
                       change the groups, or disable the user";
        Ok(GrantedUser {
            warning: (user.single_sign_on && access(&changed) != access(&user))
                .then(|| warning.into()),
            user: changed,
        })
    }

    /// Whether the caller is a signed-in user whose labs nobody else reads or reviews. Pages then do
    /// not ask for a review that nobody could give.
    pub async fn works_alone(&self, caller: &Caller) -> Result<bool> {
        let Some(sign_in) = caller.sign_in else {
            return Ok(false);
        };
        let has_company = sqlx::query_scalar!(
            r#"select exists (select from user_access
                              where id <> $1 and active and role <> 'agent'
                                and (all_labs or lab_ids && $2))
                   or exists (select from tokens t
                              left join token_terms terms using (id)
                              where t.role in ('reviewer', 'admin') and terms.owner_id is null
                                and (t.lab_id is null or t.lab_id = any($2))
                                and not exists (select from token_revocations where id = t.id))
                   as "found!""#,
            sign_in.user_id,
            caller.labs(Permission::Read)?
        );
        Ok(!has_company.fetch_one(&self.pool).await?)
    }

    pub async fn user(&self, caller: &Caller, id: Uuid) -> Result<User> {
        let mut sql = self.pool.acquire().await?;
        managed_user(&mut sql, caller, id).await
    }

    /// The users of the caller's labs. Those of all labs or of none are only for an admin of all.
    pub async fn users(&self, caller: &Caller, listing: &Listing) -> Result<Page<User>> {
        let count = fetch_count(listing.limit)?;
        let labs = caller.labs(Permission::Administer)?;
        let mut users = sqlx::query_as!(
            User,
            r#"select id as "id!", login as "login!", name as "name!", role as "role!",
                      all_labs as "all_labs!", lab_ids as "lab_ids!", active as "active!",
                      exists (select from identities where id = u.id) as "single_sign_on!",
                      exists (select from second_factors
                              where user_id = u.id and last_step is not null) as "has_second_factor!",
                      not ($1 or lab_ids <@ $2) as "read_only!"
               from user_access u
               where ($1 or (not all_labs and lab_ids && $2))
                 and ($3::uuid is null or all_labs or ($3 = any(lab_ids) and $3 = any($2)))
                 and ($4::text is null or login = $4)
                 and id > $5
               order by id
               limit $6"#,
            caller.all_labs,
            labs,
            listing.lab_id,
            listing.name.as_deref().map(str::to_lowercase),
            listing.after.unwrap_or_default(),
            count
        )
        .fetch_all(&self.pool)
        .await?;
        for user in &mut users {
            user.lab_ids.retain(|lab| labs.contains(lab));
        }
        Ok(Page::of(users, count, |user| user.id))
    }
}

pub(super) async fn user_by_id(sql: &mut PgConnection, id: Uuid) -> Result<User> {
    sqlx::query_as!(
        User,
        r#"select id as "id!", login as "login!", name as "name!", role as "role!",
                  all_labs as "all_labs!", lab_ids as "lab_ids!", active as "active!",
                  exists (select from identities where id = $1) as "single_sign_on!",
                  exists (select from second_factors
                          where user_id = $1 and last_step is not null) as "has_second_factor!",
                  false as "read_only!"
           from user_access
           where id = $1"#,
        id
    )
    .fetch_optional(sql)
    .await?
    .ok_or(Error::NotFound("user"))
}

/// The user, if the caller administers every lab that they reach. A user with no lab is no lab's to
/// take over.
pub(super) async fn managed_user(
    sql: &mut PgConnection,
    caller: &Caller,
    id: Uuid,
) -> Result<User> {
    let labs = caller.labs(Permission::Administer)?;
    let user = user_by_id(sql, id).await?;
    let is_within = !user.lab_ids.is_empty() && user.lab_ids.iter().all(|lab| labs.contains(lab));
    if !(caller.all_labs || (is_within && !user.all_labs)) {
        return Err(Error::NotFound("user"));
    }
    Ok(user)
}

/// The user with the access that they have now. `None` if they are disabled or unknown.
pub(super) async fn user_caller(sql: &mut PgConnection, id: Uuid) -> Result<Option<Caller>> {
    let user = sqlx::query!(
        r#"select name as "name!", role as "role!", all_labs as "all_labs!",
                  array(select l.id from labs l where all_labs or l.id = any(lab_ids)) as "labs!"
           from user_access
           where id = $1 and active"#,
        id
    )
    .fetch_optional(sql)
    .await?;
    let Some(user) = user else {
        return Ok(None);
    };
    Ok(Some(Caller {
        id: Some(id),
        name: user.name,
        role: stored(&user.role)?,
        all_labs: user.all_labs,
        labs: user.labs,
        user_id: Some(id),
        expires_at: None,
        sign_in: None,
    }))
}

impl Write<'_> {
    pub(super) async fn add_user(&mut self, new: &NewUser) -> Result<Uuid> {
        let id = Uuid::now_v7();
        let login = new.login.to_lowercase();
        sqlx::query!(
            "insert into users (id, login, name) values ($1, $2, $3)",
            id,
            login,
            &*new.name
        )
        .execute(self.sql())
        .await?;
        let summary = format!("{} ({login})", new.name);
        self.record("user.created", Subject::User, id, summary)
            .await?;
        self.add_grant(id, &login, &new.access, &[]).await?;
        Ok(id)
    }

    pub(super) async fn add_grant(
        &mut self,
        user_id: Uuid,
        login: &str,
        grant: &Grant,
        former_labs: &[Uuid],
    ) -> Result {
        let id = Uuid::now_v7();
        sqlx::query!(
            "insert into grants (id, user_id, number, role, all_labs, lab_ids, active)
             select $1, $2, count(*) + 1, $3, $4, $5, $6
             from grants
             where user_id = $2",
            id,
            user_id,
            grant.role.name(),
            grant.all_labs,
            grant.named_labs(),
            !grant.disabled
        )
        .execute(self.sql())
        .await?;
        let summary = self.grant_in_words(login, grant).await?;
        self.record("access.granted", Subject::Grant, id, summary.clone())
            .await?;
        // A lab's own trail shows who gained access to it, and who lost it.
        let concerned = [grant.named_labs(), former_labs].concat();
        self.echo_in(&concerned, "access.granted", user_id, &summary)
            .await
    }

    async fn grant_in_words(&mut self, login: &str, grant: &Grant) -> Result<String> {
        if grant.disabled {
            return Ok(format!("{login} disabled"));
        }
        if grant.all_labs {
            return Ok(format!("{login}: {} in all labs", grant.role));
        }
        let labs = sqlx::query_scalar!(
            r#"select name as "name!" from current_lab_names where id = any($1) order by name"#,
            &grant.lab_ids
        )
        .fetch_all(self.sql())
        .await?;
        Ok(format!("{login}: {} in {}", grant.role, listed(labs)))
    }
}
