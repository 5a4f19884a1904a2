//! A second factor for local accounts: time-based codes (RFC 6238), with recovery codes.

use serde::Serialize;
use sqlx::PgConnection;
use subtle::ConstantTimeEq;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        access::users::{User, managed_user, user_by_id},
        audit::{SITE, Write},
        caller::Caller,
    },
    base::{
        error::{Error, Result},
        fault::Fault,
        hashing::{new_secret, sha256},
    },
};

const STEP_SECONDS: i64 = 30;
const RECOVERY_CODES: usize = 10;
/// 64 bits, which the throttle on sign-in makes ample.
const RECOVERY_CODE_LENGTH: usize = 16;

/// A second factor that is being set up.
pub struct Enrolment {
    /// To type into an authenticator.
    pub key: String,
    /// To scan with one.
    pub uri: String,
}

#[derive(Serialize)]
pub struct RecoveryCodes {
    /// With spaces between them. Each works once, and they are not shown again.
    pub codes: String,
}

/// Six digits every thirty seconds, by SHA-1, as every authenticator does.
fn generator(secret: &[u8]) -> Result<totp_rs::Totp> {
    let built = totp_rs::Builder::new().with_secret(secret).build();
    Ok(built.map_err(anyhow::Error::from)?)
}

/// The time step whose code this is. One step to either side allows for a phone's clock.
fn step_of(code: &str, secret: &[u8]) -> Result<Option<i64>> {
    let generator = generator(secret)?;
    let now = chrono::Utc::now().timestamp() / STEP_SECONDS;
    Ok((now - 1..=now + 1).find(|step| {
        let wanted = generator.generate((step * STEP_SECONDS) as u64).to_string();
        wanted.as_bytes().ct_eq(code.as_bytes()).into()
    }))
}

fn without_spaces(code: &str) -> String {
    code.split_whitespace().collect::<String>().to_lowercase()
}

pub(super) async fn is_required(sql: &mut PgConnection, labs: &[Uuid]) -> Result<bool> {
    let is_required = sqlx::query_scalar!(
        r#"select exists (
               select from (select distinct on (subject_id) spec
                            from profiles
                            where subject_id = any($1)
                            order by subject_id, version desc) newest
               where (spec ->> 'requires_second_factor')::boolean) as "found!""#,
        labs
    );
    Ok(is_required.fetch_one(sql).await?)
}

impl Archive {
    /// It takes effect only once a code has shown that the authenticator has it.
    pub async fn begin_enrolment(&self, caller: &Caller) -> Result {
        let user_id = caller.require_browser()?.user_id;
        caller.require_confirmed()?;
        let secret = &sha256(new_secret()?)[..20];
        let mut write = self.write(caller, SITE).await?;
        write.require_local_account(user_id).await?;
        sqlx::query!(
            "insert into second_factors (user_id, secret) values ($1, $2) on conflict do nothing",
            user_id,
            secret
        )
        .execute(write.sql())
        .await?;
        write.commit().await
    }

    pub async fn enrolment(&self, caller: &Caller) -> Result<Option<Enrolment>> {
        let pending = sqlx::query!(
            "select u.login, f.secret
             from second_factors f
             join users u on u.id = f.user_id
             where f.user_id = $1 and f.last_step is null",
            caller.require_browser()?.user_id
        )
        .fetch_optional(&self.pool)
        .await?;
        let Some(pending) = pending.filter(|_| caller.require_confirmed().is_ok()) else {
            return Ok(None);
        };
        let key = generator(&pending.secret)?.secret().to_base32();
        let account = form_urlencoded::byte_serialize(pending.login.as_bytes())
            .collect::<String>()
            .replace('+', "%20");
        let uri = format!("otpauth://totp/Septum:{account}?secret={key}&issuer=Septum");
        Ok(Some(Enrolment { key, uri }))
    }

    pub async fn finish_enrolment(&self, caller: &Caller, code: &str) -> Result<RecoveryCodes> {
        let user_id = caller.require_browser()?.user_id;
        let mut write = self.write(caller, SITE).await?;
        let secret = sqlx::query_scalar!(
            "select secret from second_factors where user_id = $1 and last_step is null",
            user_id
        )
        .fetch_optional(write.sql())
        .await?
        .ok_or_else(|| Error::conflict("", "no second factor is being set up"))?;
        let step = step_of(&without_spaces(code), &secret)?
            .ok_or_else(|| Fault::new("code", "is not the current code for this key"))?;

        let mut codes = Vec::new();
        for _ in 0..RECOVERY_CODES {
            codes.push(hex::encode(sha256(new_secret()?))[..RECOVERY_CODE_LENGTH].to_string());
        }
        let digests: Vec<Vec<u8>> = codes.iter().map(sha256).collect();
        sqlx::query!(
            "update second_factors set last_step = $2, recovery_sha256 = $3 where user_id = $1",
            user_id,
            step,
            &digests
        )
        .execute(write.sql())
        .await?;
        let user = user_by_id(write.sql(), user_id).await?;
        write
            .announce(&user.lab_ids, "second-factor.added", user_id, &user.login)
            .await?;
        write.commit().await?;
        Ok(RecoveryCodes {
            codes: codes.join(" "),
        })
    }

    pub async fn remove_own_second_factor(&self, caller: &Caller) -> Result {
        let user_id = caller.require_browser()?.user_id;
        caller.require_confirmed()?;
        let mut write = self.write(caller, SITE).await?;
        let user = user_by_id(write.sql(), user_id).await?;
        write.remove_second_factor(&user).await?;
        write.commit().await
    }

    /// For a user who has lost their authenticator and their recovery codes.
    pub async fn reset_second_factor(&self, caller: &Caller, user_id: Uuid) -> Result {
        let mut write = self.write(caller, SITE).await?;
        let user = managed_user(write.sql(), caller, user_id).await?;
        if caller.user_id == Some(user_id) {
            return Err(Error::Forbidden(
                "remove your own second factor on your account's page".into(),
            ));
        }
        write.remove_second_factor(&user).await?;
        write.commit().await
    }

    /// True for a user without a second factor. Otherwise the code is used up, so that someone who
    /// has watched it being typed cannot use it too.
    pub(super) async fn take_code(&self, user_id: Uuid, code: &str) -> Result<bool> {
        let secret = sqlx::query_scalar!(
            "select secret from second_factors where user_id = $1 and last_step is not null",
            user_id
        )
        .fetch_optional(&self.pool)
        .await?;
        let Some(secret) = secret else {
            return Ok(true);
        };
        let code = without_spaces(code);
        let taken = sqlx::query!(
            "update second_factors
             set last_step = coalesce($2, last_step),
                 recovery_sha256 = array_remove(recovery_sha256, $3)
             where user_id = $1 and ($2 > last_step or $3 = any(recovery_sha256))",
            user_id,
            step_of(&code, &secret)?,
            sha256(&code)
        )
        .execute(&self.pool)
        .await?;
        Ok(taken.rows_affected() == 1)
    }
}

impl Write<'_> {
    async fn remove_second_factor(&mut self, user: &User) -> Result {
        sqlx::query!("delete from second_factors where user_id = $1", user.id)
            .execute(self.sql())
            .await?;
        if !user.has_second_factor {
            return Ok(());
        }
        self.announce(&user.lab_ids, "second-factor.removed", user.id, &user.login)
            .await
    }
}
