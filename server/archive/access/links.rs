//! Secret links that create the first admin or set a password. There is no default password.

use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        access::{
            tokens::LiveToken,
            users::{Grant, NewUser, managed_user, user_caller},
        },
        audit::{SITE, Write},
        caller::{Caller, Role},
        stored,
    },
    base::{
        error::{Error, Result},
        fault::{Checked, Fault},
        hashing::{new_secret, sha256},
        text::{Label, named_enum},
    },
};

named_enum! {
    Purpose { FirstAdmin = "first-admin", Password = "password", Demo = "demo" }
}

const SPENT: Error = Error::NotFound("link: it has been used or has expired");

pub struct Link {
    pub purpose: Purpose,
    pub user_id: Option<Uuid>,
    pub login: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct Invitation {
    /// The user's id.
    pub id: Uuid,
    /// The path at which the user chooses a password. It works once, for seven days.
    pub password_link: String,
}

impl Archive {
    pub async fn create_user(&self, caller: &Caller, new: NewUser) -> Result<Invitation> {
        new.access.check(caller).map_err(|error| match error {
            Error::Invalid(fault) => fault.within("access").into(),
            other => other,
        })?;
        let mut write = self.write(caller, SITE).await?;
        let id = write.add_user(&new).await?;
        let password_link = write.add_link(Purpose::Password, Some(id)).await?;
        write.commit().await?;
        Ok(Invitation { id, password_link })
    }

    /// For a forgotten password. The old one works until the link is used.
    pub async fn invite(&self, caller: &Caller, id: Uuid) -> Result<Invitation> {
        let mut write = self.write(caller, SITE).await?;
        let user = managed_user(write.sql(), caller, id).await?;
        write.require_local_account(id).await?;
        if !user.active {
            return Err(Error::conflict(
                "",
                "this user is disabled; enable them first",
            ));
        }
        let password_link = write.add_link(Purpose::Password, Some(id)).await?;
        write
            .announce(&user.lab_ids, "password.link-made", id, &user.login)
            .await?;
        write.commit().await?;
        Ok(Invitation { id, password_link })
    }

    /// A path that creates the first admin, for as long as there is no admin of all labs.
    pub async fn first_admin_link(&self, operator: &Caller) -> Result<Option<String>> {
        operator.require_site_admin()?;
        let mut write = self.write(operator, SITE).await?;
        if write.has_site_admin().await? {
            return Ok(None);
        }
        let link = write.add_link(Purpose::FirstAdmin, None).await?;
        write.commit().await?;
        Ok(Some(link))
    }

    /// A path that signs in as the user, as often as it is followed. Only the demo makes one.
    pub async fn demo_link(&self, operator: &Caller, user_id: Uuid) -> Result<String> {
        operator.require_site_admin()?;
        let mut write = self.write(operator, SITE).await?;
        let link = write.add_link(Purpose::Demo, Some(user_id)).await?;
        write.commit().await?;
        Ok(link)
    }

    pub async fn link(&self, secret: &str) -> Result<Link> {
        let mut sql = self.pool.acquire().await?;
        usable_link(&mut sql, secret).await
    }

    /// Spends the link and returns the secret of a new sign-in. `login` and `name` are for the
    /// first admin.
    pub async fn redeem_link(
        &self,
        secret: &str,
        login: &str,
        name: &str,
        password: String,
    ) -> Result<String> {
        // Hashing is dear, so a link that is no good is refused before it.
        self.link(secret).await?;
        let hash = self.hash_of_new(password).await?;

        let holder = Caller::anonymous("holder of a one-time link");
        let mut write = self.write(&holder, SITE).await?;
        let user_id = match write.spend_link(secret).await?.user_id {
            Some(user_id) => user_id,
            None => write.add_first_admin(login, name).await?,
        };
        write.set_password(user_id, &hash, None).await?;
        write.commit().await?;
        self.start_sign_in(user_id).await
    }
}

async fn usable_link(sql: &mut PgConnection, secret: &str) -> Result<Link> {
    let link = sqlx::query!(
        r#"select purpose as "purpose!", user_id, made_by, login as "login?"
           from links
           left join user_access on id = user_id
           where secret_sha256 = $1 and expires_at > now() and active is not false"#,
        sha256(secret)
    )
    .fetch_optional(&mut *sql)
    .await?
    .ok_or(SPENT)?;

    // The maker has seen the link, so it must not open an account that is beyond them by now.
    if let Some((maker_id, user_id)) = link.made_by.zip(link.user_id) {
        match still_manages(sql, maker_id, user_id).await {
            Err(Error::Unauthenticated(_) | Error::Forbidden(_) | Error::NotFound(_)) => {
                return Err(SPENT);
            }
            other => other?,
        }
    }
    Ok(Link {
        purpose: stored(&link.purpose)?,
        user_id: link.user_id,
        login: link.login,
    })
}

/// `maker_id` is a user's or a token's.
async fn still_manages(sql: &mut PgConnection, maker_id: Uuid, user_id: Uuid) -> Result {
    let token = sqlx::query_scalar!("select secret_sha256 from tokens where id = $1", maker_id)
        .fetch_optional(&mut *sql)
        .await?;
    let maker = match token {
        Some(digest) => LiveToken::find(sql, &digest).await?.caller(sql).await?,
        None => user_caller(sql, maker_id).await?.ok_or(SPENT)?,
    };
    managed_user(sql, &maker, user_id).await?;
    Ok(())
}

fn label(field: &str, text: &str) -> Checked<Label> {
    text.parse()
        .map_err(|message: String| Fault::new(field, message))
}

impl Write<'_> {
    /// Replaces the user's earlier link of the same purpose.
    pub(super) async fn add_link(
        &mut self,
        purpose: Purpose,
        user_id: Option<Uuid>,
    ) -> Result<String> {
        sqlx::query!(
            "delete from links where expires_at < now() or (purpose = $1 and user_id = $2)",
            purpose.name(),
            user_id
        )
        .execute(self.sql())
        .await?;
        let secret = new_secret()?;
        sqlx::query!(
            "insert into links (secret_sha256, purpose, user_id, made_by, expires_at)
             values ($1, $2, $3, $4, now() + interval '7 days')",
            sha256(&secret),
            purpose.name(),
            user_id,
            self.caller.id
        )
        .execute(self.sql())
        .await?;
        Ok(format!("/welcome/{secret}"))
    }

    /// Checked again under the site's lock, which a change of access takes too.
    async fn spend_link(&mut self, secret: &str) -> Result<Link> {
        let link = usable_link(self.sql(), secret).await?;
        if link.purpose == Purpose::Demo {
            return Err(SPENT);
        }
        sqlx::query!("delete from links where secret_sha256 = $1", sha256(secret))
            .execute(self.sql())
            .await?;
        Ok(link)
    }

    async fn has_site_admin(&mut self) -> Result<bool> {
        let found = sqlx::query_scalar!(
            r#"select exists (select from user_access where all_labs and active and role = 'admin')
                   as "found!""#
        )
        .fetch_one(self.sql())
        .await?;
        Ok(found)
    }

    async fn add_first_admin(&mut self, login: &str, name: &str) -> Result<Uuid> {
        if self.has_site_admin().await? {
            return Err(SPENT);
        }
        let admin = NewUser {
            login: label("login", login)?,
            name: label("name", name)?,
            access: Grant::all_labs(Role::Admin),
        };
        // Every start of a server without an admin has printed one.
        sqlx::query!("delete from links where purpose = 'first-admin'")
            .execute(self.sql())
            .await?;
        self.add_user(&admin).await
    }
}
