//! Users who sign in through the organisation's provider. Their groups decide their access.

use uuid::Uuid;

use crate::{
    archive::{
        Archive,
        access::users::{Grant, NewUser, User, user_by_id},
        audit::{SITE, Subject, Write},
        caller::{Caller, Role},
        set_up::labs::labs_called,
        stored,
    },
    base::{
        error::{Error, Result},
        hashing::sha256,
        text::Label,
    },
    outbound::sign_on::{GroupAccess, Identity},
};

impl Archive {
    /// The user is created on first sight, and their access follows their groups from then on.
    pub async fn admit(&self, identity: &Identity, groups: &[GroupAccess]) -> Result<Uuid> {
        let provider = Caller::anonymous("sign-on");
        let mut write = self.write(&provider, SITE).await?;
        let granted = write.access_of(identity, groups).await?;
        let known = sqlx::query_scalar!(
            "select id from identities where issuer = $1 and subject = $2",
            identity.issuer,
            identity.subject
        )
        .fetch_optional(write.sql())
        .await?;
        let no_access = Error::Forbidden("none of your groups has access to Septum".into());

        let Some(user_id) = known else {
            let user_id = write
                .add_identity(identity, granted.ok_or(no_access)?)
                .await?;
            write.commit().await?;
            return Ok(user_id);
        };
        let user = user_by_id(write.sql(), user_id).await?;
        if !user.active {
            return Err(Error::Forbidden(
                "an admin has disabled your account".into(),
            ));
        }
        let is_admitted = granted.is_some();
        // Access to no lab also stops the tokens of someone who has left their groups.
        let grant = granted.unwrap_or(Grant {
            all_labs: false,
            ..Grant::all_labs(Role::Viewer)
        });
        if !is_in_force(&grant, &user) {
            write
                .add_grant(user_id, &user.login, &grant, &user.lab_ids)
                .await?;
        }
        write.commit().await?;
        if is_admitted {
            Ok(user_id)
        } else {
            Err(no_access)
        }
    }
}

fn is_in_force(grant: &Grant, user: &User) -> bool {
    grant.role.name() == user.role
        && grant.all_labs == user.all_labs
        && grant.lab_ids == user.lab_ids
}

impl Write<'_> {
    /// A user has one role. It is the highest of their groups', in the labs of only the groups that
    /// give it, so that nobody gets a role in a lab where no group gives it to them.
    async fn access_of(
        &mut self,
        identity: &Identity,
        groups: &[GroupAccess],
    ) -> Result<Option<Grant>> {
        let own: Vec<&GroupAccess> = groups
            .iter()
            .filter(|group| identity.groups.contains(&group.name))
            .collect();
        let roles = own
            .iter()
            .map(|group| stored::<Role>(&group.role))
            .collect::<Result<Vec<_>>>()?;
        let Some(role) = roles.into_iter().max() else {
            return Ok(None);
        };
        let giving = own.iter().filter(|group| group.role == role.name());
        if giving.clone().any(|group| group.all_labs) {
            return Ok(Some(Grant::all_labs(role)));
        }
        let names = Vec::from_iter(giving.flat_map(|group| &group.labs).map(String::as_str));
        let labs = labs_called(self.sql(), &names).await?;
        let mut lab_ids = Vec::from_iter(labs.iter().map(|lab| lab.id));
        lab_ids.sort();
        lab_ids.dedup();
        Ok((!lab_ids.is_empty()).then_some(Grant {
            role,
            all_labs: false,
            lab_ids,
            disabled: false,
        }))
    }

    async fn add_identity(&mut self, identity: &Identity, access: Grant) -> Result<Uuid> {
        let digest = sha256(format!("{}\n{}", identity.issuer, identity.subject));
        let login: Label = stored(&format!("sign-on:{}", hex::encode(&digest[..6])))?;
        let name = identity.name.parse().unwrap_or_else(|_| login.clone());
        let id = self
            .add_user(&NewUser {
                login,
                name,
                access,
            })
            .await?;
        sqlx::query!(
            "insert into identities (id, issuer, subject) values ($1, $2, $3)",
            id,
            identity.issuer,
            identity.subject
        )
        .execute(self.sql())
        .await?;
        let summary = format!("{} at {}", identity.subject, identity.issuer);
        self.record("user.identified", Subject::Identity, id, summary)
            .await?;
        Ok(id)
    }

    /// A password would go on working after the provider had shut its owner out.
    pub(super) async fn require_local_account(&mut self, user_id: Uuid) -> Result {
        let identity = sqlx::query_scalar!("select id from identities where id = $1", user_id)
            .fetch_optional(self.sql())
            .await?;
        match identity {
            Some(_) => Err(Error::conflict(
                "",
                "this user signs in through the organisation's provider",
            )),
            None => Ok(()),
        }
    }
}
