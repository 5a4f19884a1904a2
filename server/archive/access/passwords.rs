//! Setting a password, and what that ends.

use argon2::{Argon2, password_hash::PasswordHasher};
use serde::Deserialize;
use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        access::users::user_by_id,
        audit::{SITE, Write},
        caller::Caller,
    },
    base::{error::Result, fault::require, hashing::sha256},
};

#[derive(Deserialize)]
pub struct NewPassword {
    password: String,
    repeated: String,
}

impl Archive {
    /// `secret` is that of the caller's sign-in, which is the only one that goes on.
    pub async fn change_own_password(
        &self,
        caller: &Caller,
        secret: &str,
        new: NewPassword,
    ) -> Result {
        let user_id = caller.require_browser()?.user_id;
        caller.require_confirmed()?;
        require!(
            new.password == new.repeated,
            "repeated",
            "is not the same as the new password"
        );
        let hash = self.hash_of_new(new.password).await?;
        let mut write = self.write(caller, SITE).await?;
        write.require_local_account(user_id).await?;
        write.set_password(user_id, &hash, Some(secret)).await?;
        write.commit().await
    }

    pub(super) async fn hash_of_new(&self, password: String) -> Result<String> {
        require!(
            (12..=200).contains(&password.chars().count()),
            "password",
            "must have 12 to 200 characters"
        );
        let hash = move || match Argon2::default().hash_password(password.as_bytes()) {
            Ok(hash) => Ok(hash.to_string()),
            Err(error) => Err(anyhow::anyhow!("cannot hash a password: {error}").into()),
        };
        self.queues.compute(hash).await
    }
}

impl Write<'_> {
    /// Whoever knew the old password is signed out, and the failed guesses at it no longer count.
    pub(super) async fn set_password(
        &mut self,
        user_id: Uuid,
        hash: &str,
        kept_sign_in: Option<&str>,
    ) -> Result {
        self.end_sign_ins(user_id, kept_sign_in).await?;
        sqlx::query!(
            "insert into passwords (user_id, hash)
             values ($1, $2)
             on conflict (user_id) do update set hash = $2",
            user_id,
            hash
        )
        .execute(self.sql())
        .await?;
        let user = user_by_id(self.sql(), user_id).await?;
        sqlx::query!("delete from sign_in_attempts where login = $1", user.login)
            .execute(self.sql())
            .await?;
        self.announce(&user.lab_ids, "password.set", user_id, &user.login)
            .await
    }

    /// All but the one with the `kept` secret. A link to set a password would start another, so
    /// it ends too.
    pub(super) async fn end_sign_ins(&mut self, user_id: Uuid, kept: Option<&str>) -> Result {
        sqlx::query!(
            "with ended as (delete from links where user_id = $1 and purpose = 'password')
             delete from sign_ins where user_id = $1 and secret_sha256 is distinct from $2",
            user_id,
            kept.map(sha256)
        )
        .execute(self.sql())
        .await?;
        Ok(())
    }
}
