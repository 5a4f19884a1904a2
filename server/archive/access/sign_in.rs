//! Password sign-in, its throttle, and the browser sessions it starts.

use argon2::{
    Argon2,
    password_hash::{PasswordHasher, PasswordVerifier, phc::PasswordHash},
};
use serde::Deserialize;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        access::{
            second_factor,
            users::{user_by_id, user_caller},
        },
        audit::SITE,
        caller::{Caller, Role, SignIn},
    },
    base::{
        error::{Error, Result},
        hashing::{new_secret, sha256},
        text::Label,
    },
};

pub const SIGN_IN_HOURS: i32 = 12;
const CONFIRMED_MINUTES: i32 = 5;
const THROTTLE_MINUTES: i32 = 15;
// The failures that are allowed in that time.
const MOST_FOR_A_LOGIN_FROM_ONE_ADDRESS: i64 = 5;
const MOST_FOR_A_LOGIN: i64 = 30;
const MOST_FROM_AN_ADDRESS: i64 = 100;

const WRONG: Error = Error::Unauthenticated("the login or the password is wrong");
const WRONG_CODE: Error =
    Error::Unauthenticated("enter the current code of your authenticator, or a recovery code");
const ENDED: Error = Error::Unauthenticated("your sign-in has ended; sign in again");

#[derive(Deserialize)]
pub struct Credentials {
    pub password: String,
    /// Of the second factor, if the account has one.
    #[serde(default)]
    pub code: String,
}

impl Archive {
    /// Returns the secret for the browser's cookie.
    pub async fn sign_in(
        &self,
        login: &str,
        credentials: Credentials,
        address: &str,
    ) -> Result<String> {
        let user_id = self.check_credentials(login, credentials, address).await?;
        self.start_sign_in(user_id).await
    }

    /// For a local account, which gives its credentials again.
    pub async fn confirm_with_password(
        &self,
        caller: &Caller,
        secret: &str,
        credentials: Credentials,
        address: &str,
    ) -> Result {
        let user = user_by_id(
            &mut *self.pool.acquire().await?,
            caller.require_browser()?.user_id,
        )
        .await?;
        match self
            .check_credentials(&user.login, credentials, address)
            .await
        {
            // The sign-in itself still holds.
            Err(Error::Unauthenticated(_)) => {
                Err(Error::Forbidden("the password or the code is wrong".into()))
            }
            other => self.confirm_sign_in(secret, other?).await,
        }
    }

    /// The credentials of this user have just been checked.
    pub async fn confirm_sign_in(&self, secret: &str, user_id: Uuid) -> Result {
        let updated = sqlx::query!(
            "update sign_ins set confirmed_at = now() where secret_sha256 = $1 and user_id = $2",
            sha256(secret),
            user_id
        )
        .execute(&self.pool)
        .await?;
        if updated.rows_affected() == 0 {
            return Err(Error::Forbidden(
                "that is not the person who is signed in here".into(),
            ));
        }
        Ok(())
    }

    async fn check_credentials(
        &self,
        login: &str,
        Credentials { password, code }: Credentials,
        address: &str,
    ) -> Result<Uuid> {
        let login = login.parse::<Label>().map_err(|_| WRONG)?.to_lowercase();
        self.count_attempt(&login, address).await?;
        let user = sqlx::query!(
            r#"select id as "id!", lab_ids as "lab_ids!", hash
               from user_access
               join passwords on user_id = id
               where login = $1 and active"#,
            login
        )
        .fetch_optional(&self.pool)
        .await?;
        let hash = user.as_ref().map(|user| user.hash.clone());
        let is_correct = self
            .queues
            .compute(move || Ok(password_matches(&password, hash.as_deref())))
            .await?;
        let user = user.ok_or(WRONG)?;

        if !is_correct || !self.take_code(user.id, &code).await? {
            let stranger = Caller::anonymous("not signed in");
            let summary = format!("{login} from {address}");
            let mut write = self.write(&stranger, SITE).await?;
            write
                .announce(&user.lab_ids, "sign-in.failed", user.id, &summary)
                .await?;
            write.commit().await?;
            return Err(if is_correct { WRONG_CODE } else { WRONG });
        }
        sqlx::query!(
            "delete from sign_in_attempts where login = $1 and address = $2",
            login,
            address
        )
        .execute(&self.pool)
        .await?;
        Ok(user.id)
    }

    /// Counted before the password is checked, so that parallel guesses cannot slip past the limit.
    async fn count_attempt(&self, login: &str, address: &str) -> Result {
        let mut transaction = self.pool.begin().await?;
        sqlx::query("lock table sign_in_attempts in exclusive mode")
            .execute(&mut *transaction)
            .await?;
        sqlx::query!(
            "delete from sign_in_attempts where attempted_at < now() - make_interval(mins => $1)",
            THROTTLE_MINUTES
        )
        .execute(&mut *transaction)
        .await?;
        let failures = sqlx::query!(
            r#"select count(*) filter (where login = $1 and address = $2) as "of_both!",
                      count(*) filter (where login = $1) as "of_login!",
                      count(*) filter (where address = $2) as "of_address!"
               from sign_in_attempts"#,
            login,
            address
        )
        .fetch_one(&mut *transaction)
        .await?;
        if failures.of_both >= MOST_FOR_A_LOGIN_FROM_ONE_ADDRESS
            || failures.of_login >= MOST_FOR_A_LOGIN
            || failures.of_address >= MOST_FROM_AN_ADDRESS
        {
            return Err(Error::Throttled {
                retry_after_s: 60 * THROTTLE_MINUTES as u64,
            });
        }
        sqlx::query!(
            "insert into sign_in_attempts (login, address) values ($1, $2)",
            login,
            address
        )
        .execute(&mut *transaction)
        .await?;
        Ok(transaction.commit().await?)
    }

    /// Returns the secret for the browser's cookie.
    pub async fn start_sign_in(&self, user_id: Uuid) -> Result<String> {
        let user = user_by_id(&mut *self.pool.acquire().await?, user_id).await?;
        let caller = Caller {
            id: Some(user_id),
            ..Caller::anonymous(&user.name)
        };
        let secret = new_secret()?;
        let mut write = self.write(&caller, SITE).await?;
        sqlx::query!("delete from sign_ins where expires_at < now()")
            .execute(write.sql())
            .await?;
        sqlx::query!(
            "insert into sign_ins (secret_sha256, user_id, expires_at)
             values ($1, $2, now() + make_interval(hours => $3))",
            sha256(&secret),
            user_id,
            SIGN_IN_HOURS
        )
        .execute(write.sql())
        .await?;
        write
            .announce(&user.lab_ids, "signed-in", user_id, &user.login)
            .await?;
        write.commit().await?;
        Ok(secret)
    }

    pub async fn sign_out(&self, secret: &str) -> Result {
        sqlx::query!(
            "delete from sign_ins where secret_sha256 = $1",
            sha256(secret)
        )
        .execute(&self.pool)
        .await?;
        Ok(())
    }

    pub async fn signed_in_caller(&self, secret: &str) -> Result<Caller> {
        let mut sql = self.pool.acquire().await?;
        let found = sqlx::query!(
            r#"select user_id,
                      -- The demo's user has no password to give.
                      coalesce(confirmed_at > now() - make_interval(mins => $2), false)
                          or exists (select from links where user_id = s.user_id and purpose = 'demo')
                          as "is_confirmed!",
                      exists (select from identities where id = s.user_id) as "has_identity!",
                      exists (select from second_factors
                              where user_id = s.user_id and last_step is not null) as "has_factor!"
               from sign_ins s
               where secret_sha256 = $1 and expires_at > now()"#,
            sha256(secret), CONFIRMED_MINUTES
        ).fetch_optional(&mut *sql).await?.ok_or(ENDED)?;
        let mut caller = user_caller(&mut sql, found.user_id).await?.ok_or(ENDED)?;
        let lacks_second_factor = !found.has_identity
            && !found.has_factor
            && second_factor::is_required(&mut sql, &caller.labs).await?;
        let granted_role = caller.role;
        if lacks_second_factor {
            caller.role = Role::Viewer;
            caller.all_labs = false;
            caller.labs.clear();
        }
        caller.sign_in = Some(SignIn {
            user_id: found.user_id,
            is_single_sign_on: found.has_identity,
            has_second_factor: found.has_factor,
            lacks_second_factor,
            granted_role,
            is_confirmed: found.is_confirmed,
        });
        Ok(caller)
    }
}

fn password_matches(password: &str, hash: Option<&str>) -> bool {
    let Some(hash) = hash.and_then(|hash| PasswordHash::new(hash).ok()) else {
        // The same work for an unknown login, so that timing does not show which logins exist.
        std::hint::black_box(Argon2::default().hash_password(password.as_bytes()).is_ok());
        return false;
    };
    Argon2::default()
        .verify_password(password.as_bytes(), &hash)
        .is_ok()
}
