//! Bearer tokens: shown once, stored as hashes, revocable.
//!
//! A token may have an owner. It then acts as that person, and can never do more than they can.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        access::users::{User, managed_user, user_by_id, user_caller},
        audit::{SITE, Subject, Write},
        caller::{Caller, Permission, Role},
        paging::{Listing, Page, fetch_count},
        stored,
    },
    base::{
        error::{Error, Result},
        fault::require,
        hashing::{new_secret, sha256},
        text::{Day, Label, utc},
    },
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NewToken {
    /// The name of what will use the token, such as "Bench 2".
    pub name: Label,
    pub role: Role,
    pub lab_id: Option<Uuid>,
    #[serde(default)]
    pub all_labs: bool,
    /// The user whom the token acts as. By default it is you, or the owner of the token you use.
    pub owner_id: Option<Uuid>,
    /// The last day on which it works, in UTC. By default it lasts as long as the token you use.
    pub valid_until: Option<Day>,
}

#[derive(Serialize, ToSchema)]
pub struct IssuedToken {
    pub id: Uuid,
    /// The token's secret is shown only in this reply.
    pub token: String,
}

#[derive(Serialize, ToSchema)]
pub struct Token {
    pub id: Uuid,
    pub name: String,
    pub role: String,
    /// The token's lab. It is null for a token of all labs.
    pub lab_id: Option<Uuid>,
    pub lab: Option<String>,
    /// The token's owner. It is null if the token belongs to no user.
    pub owner_id: Option<Uuid>,
    /// The owner's name.
    pub owner: Option<String>,
    pub created_at: DateTime<Utc>,
    pub expires_at: Option<DateTime<Utc>>,
    /// The time when the token was last used, to the nearest minute.
    pub last_used_at: Option<DateTime<Utc>>,
    pub revoked_at: Option<DateTime<Utc>>,
}

impl Token {
    pub fn has_expired(&self) -> bool {
        self.expires_at.is_some_and(|expiry| expiry <= Utc::now())
    }
}

impl NewToken {
    /// `None` stands for all labs.
    fn lab(&self, caller: &Caller) -> Result<Option<Uuid>> {
        if !self.all_labs {
            return Ok(Some(caller.lab_for(Permission::Administer, self.lab_id)?));
        }
        caller.require_site_admin()?;
        require!(self.lab_id.is_none(), "lab_id", "contradicts all_labs");
        Ok(None)
    }

    /// A token that expires must not be able to make itself a successor that does not.
    fn expiry(&self, caller: &Caller) -> Result<Option<DateTime<Utc>>> {
        let Some(expiry) = self.valid_until.map(Day::end) else {
            return Ok(caller.expires_at);
        };
        require!(expiry > Utc::now(), "valid_until", "is in the past");
        require!(
            caller.expires_at.is_none_or(|own| expiry <= own),
            "valid_until",
            "is after the expiry of the token that you are using"
        );
        Ok(Some(expiry))
    }

    fn check_owner(&self, caller: &Caller, owner: &User, lab_id: Option<Uuid>) -> Result {
        let name = &owner.name;
        require!(owner.active, "owner_id", "{name} is disabled");
        let owners_role: Role = stored(&owner.role)?;
        require!(
            self.role.shared_with(owners_role) == Some(self.role),
            "role",
            "may do more than its owner {name}, whose role is {owners_role}"
        );
        require!(
            owner.all_labs || lab_id.is_some_and(|lab| owner.lab_ids.contains(&lab)),
            "lab_id",
            "includes a lab to which its owner {name} has no access"
        );
        // Its maker sees the secret, and could approve their own work in the owner's name.
        let is_for_another = caller.user_id.is_some_and(|maker| maker != owner.id);
        require!(
            !(is_for_another && self.role.allows(Permission::Review)),
            "owner_id",
            "a token that can approve must belong to whoever creates it"
        );
        Ok(())
    }
}

impl Archive {
    pub async fn create_token(&self, caller: &Caller, new: NewToken) -> Result<IssuedToken> {
        let lab_id = new.lab(caller)?;
        let expires_at = new.expiry(caller)?;
        let mut write = self.write(caller, lab_id.unwrap_or(SITE)).await?;
        let owner = match new.owner_id.or(caller.user_id) {
            Some(id) if Some(id) == caller.user_id => Some(user_by_id(write.sql(), id).await?),
            Some(id) => Some(managed_user(write.sql(), caller, id).await?),
            None => None,
        };
        if let Some(owner) = &owner {
            new.check_owner(caller, owner, lab_id)?;
        }

        let id = Uuid::now_v7();
        let token = format!("septum_{}", new_secret()?);
        sqlx::query!(
            "insert into tokens (id, lab_id, name, role, secret_sha256)
             values ($1, $2, $3, $4, $5)",
            id,
            lab_id,
            &*new.name,
            new.role.name(),
            sha256(&token)
        )
        .execute(write.sql())
        .await?;
        let summary = format!("{}, role {}", new.name, new.role);
        write
            .record("token.created", Subject::Token, id, summary)
            .await?;
        if owner.is_some() || expires_at.is_some() {
            write
                .add_token_terms(id, &new.name, owner.as_ref(), expires_at)
                .await?;
        }
        write.commit().await?;
        Ok(IssuedToken { id, token })
    }

    /// Refuses a token that could not be created even if its lab were made first.
    pub async fn check_token_of_new_lab(&self, caller: &Caller, new: &NewToken) -> Result {
        new.expiry(caller)?;
        let Some(owner_id) = new.owner_id else {
            return Ok(());
        };
        new.check_owner(caller, &self.user(caller, owner_id).await?, None)
    }

    pub async fn revoke_token(&self, caller: &Caller, id: Uuid) -> Result {
        let token = sqlx::query!(
            "select lab_id, name from tokens where id = $1 and (lab_id = any($2) or $3)",
            id,
            caller.labs(Permission::Administer)?,
            caller.all_labs
        )
        .fetch_optional(&self.pool)
        .await?
        .ok_or(Error::NotFound("token"))?;

        let mut write = self.write(caller, token.lab_id.unwrap_or(SITE)).await?;
        let inserted = sqlx::query!(
            "insert into token_revocations (id) values ($1) on conflict do nothing",
            id
        )
        .execute(write.sql())
        .await?;
        if inserted.rows_affected() == 1 {
            write
                .record("token.revoked", Subject::TokenRevocation, id, token.name)
                .await?;
        }
        write.commit().await
    }

    pub async fn tokens(&self, caller: &Caller, listing: &Listing) -> Result<Page<Token>> {
        let labs = caller.labs_among(Permission::Administer, listing.lab_id)?;
        let count = fetch_count(listing.limit)?;
        let tokens = sqlx::query_as!(
            Token,
            r#"select t.id as "id!", t.name as "name!", t.role as "role!", t.lab_id,
                      l.name as "lab?", terms.owner_id, owner.name as "owner?",
                      t.created_at as "created_at!", terms.expires_at,
                      u.last_used_at as "last_used_at?", r.created_at as "revoked_at?"
               from tokens t
               left join current_lab_names l on l.id = t.lab_id
               left join token_terms terms on terms.id = t.id
               left join users owner on owner.id = terms.owner_id
               left join token_uses u on u.token_id = t.id
               left join token_revocations r on r.id = t.id
               where (t.lab_id = any($1) or (t.lab_id is null and $2))
                 and ($3::text is null or t.name = $3)
                 and t.id > $4
               order by t.id
               limit $5"#,
            &labs,
            caller.all_labs,
            listing.name,
            listing.after.unwrap_or_default(),
            count
        )
        .fetch_all(&self.pool)
        .await?;
        Ok(Page::of(tokens, count, |token| token.id))
    }

    pub async fn token_caller(&self, secret: &str) -> Result<Caller> {
        let mut sql = self.pool.acquire().await?;
        let token = LiveToken::find(&mut sql, &sha256(secret)).await?;
        let caller = token.caller(&mut sql).await?;
        if !token.was_just_used {
            token.note_use(&mut sql).await;
        }
        Ok(caller)
    }
}

impl Write<'_> {
    async fn add_token_terms(
        &mut self,
        id: Uuid,
        name: &str,
        owner: Option<&User>,
        expires_at: Option<DateTime<Utc>>,
    ) -> Result {
        sqlx::query!(
            "insert into token_terms (id, owner_id, expires_at) values ($1, $2, $3)",
            id,
            owner.map(|owner| owner.id),
            expires_at
        )
        .execute(self.sql())
        .await?;
        let mut summary = name.to_string();
        if let Some(owner) = owner {
            summary += &format!(", owned by {} ({})", owner.name, owner.login);
        }
        if let Some(expiry) = expires_at {
            summary += &format!(", until {}", utc(expiry));
        }
        self.record("token.terms-set", Subject::TokenTerms, id, summary)
            .await
    }
}

/// A token that has not been revoked.
pub(super) struct LiveToken {
    id: Uuid,
    name: String,
    role: String,
    all_labs: bool,
    labs: Vec<Uuid>,
    owner_id: Option<Uuid>,
    expires_at: Option<DateTime<Utc>>,
    has_expired: bool,
    was_just_used: bool,
}

impl LiveToken {
    pub async fn find(sql: &mut PgConnection, secret_sha256: &[u8]) -> Result<Self> {
        sqlx::query_as!(
            Self,
            r#"select t.id as "id!", t.name as "name!", t.role as "role!",
                      t.lab_id is null as "all_labs!",
                      array(select id from labs where id = coalesce(t.lab_id, id)) as "labs!",
                      terms.owner_id, terms.expires_at,
                      coalesce(terms.expires_at <= now(), false) as "has_expired!",
                      exists (select from token_uses
                              where token_id = t.id and last_used_at > now() - interval '1 minute')
                          as "was_just_used!"
               from tokens t
               left join token_terms terms on terms.id = t.id
               where t.secret_sha256 = $1
                 and not exists (select from token_revocations r where r.id = t.id)"#,
            secret_sha256
        )
        .fetch_optional(sql)
        .await?
        .ok_or(Error::Unauthenticated(
            "this token is not known, or has been revoked",
        ))
    }

    /// The owner's access is read on every request, so that a change to it holds at once.
    pub async fn caller(&self, sql: &mut PgConnection) -> Result<Caller> {
        if self.has_expired {
            return Err(Error::Unauthenticated("this token has expired"));
        }
        let mut caller = Caller {
            id: Some(self.id),
            name: format!("{} (token)", self.name),
            role: stored(&self.role)?,
            all_labs: self.all_labs,
            labs: self.labs.clone(),
            user_id: self.owner_id,
            expires_at: self.expires_at,
            sign_in: None,
        };
        let Some(owner_id) = self.owner_id else {
            return Ok(caller);
        };

        const OUTRANKS: Error =
            Error::Unauthenticated("this token's owner no longer has its role or its lab");
        let owner = user_caller(sql, owner_id)
            .await?
            .ok_or(Error::Unauthenticated("this token's owner is disabled"))?;
        caller.name = format!("{} (token of {})", self.name, owner.name);
        caller.role = caller.role.shared_with(owner.role).ok_or(OUTRANKS)?;
        caller.all_labs &= owner.all_labs;
        caller.labs.retain(|lab| owner.labs.contains(lab));
        if caller.labs.is_empty() && !caller.all_labs {
            return Err(OUTRANKS);
        }
        Ok(caller)
    }

    /// A failure is only logged, because reading must still work when the disk is full.
    async fn note_use(&self, sql: &mut PgConnection) {
        let noted = sqlx::query!(
            "insert into token_uses (token_id, last_used_at)
             values ($1, now())
             on conflict (token_id) do update set last_used_at = now()",
            self.id
        )
        .execute(sql)
        .await;
        if let Err(error) = noted {
            tracing::warn!(%error, "cannot note a token's use");
        }
    }
}
